"""Tables with a row for each system, as reports print them."""

import pytest
from advice import offers
from helpers import cli_json, read, save

import rsel


def test_a_markdown_table():
    text = "| Branch | Run 1 | Run 2 |\n| --- | ---: | :-: |\n| old | 5.5 | 5.25 |\n|new|4.5|4|"
    assert read(text) == {"old": [5.5, 5.25], "new": [4.5, 4]}


@pytest.mark.parametrize("words", [[], ["--value", "Trial*"]])
def test_the_advice_for_systems_named_by_numbers_leads_to_their_means(words):
    rows = "".join(f"{n},{n + 0.125},{n + 0.375},{n + 0.253}\n" for n in (10, 20, 30, 40))
    path = save("a.csv", "size,Trial 1,Trial 2,Trial 3\n" + rows)
    result = cli_json(*offers("analyze", path, "--procedure=hsu", *words)[0])
    assert [each["mean"] for each in result["systems"]] == pytest.approx(
        [10.251, 20.251, 30.251, 40.251]
    )


def test_a_result_is_not_data():
    result = rsel.analyze({"a": [1, 2, 4], "b": [3, 5, 6]}, procedure="hsu")
    with pytest.raises(rsel.DataError, match="output="):
        rsel.evaluate(result, delta=1)
