"""Remakes whatever comes from the code: `python docs/build.py`. A test keeps the copies current.

That is the table of procedures, configs/, the lists of keys and warnings, the schema, the agile
example's data, the README's table of costs, the output that the pages show, and the pictures.
"""

import json
import re
import tempfile
import textwrap
from pathlib import Path

from console_blocks import with_real_output

import rsel
from rsel.common.notices import KINDS
from rsel.procedures.catalogue import PROCEDURES
from rsel.procedures.entry import Assumes, Procedure, Question
from rsel.report import guide
from rsel.spec.keys import KEYS, Key
from rsel.spec.schema import json_schema

_ABOUT = ("Assumes", "Guarantee", "Source")
ROOT = Path(__file__).parents[1]
AGILE = ROOT / "examples" / "agile"
EXAMPLE_VALUES = {
    "delta": 0.5, "n0": 20, "m": 2, "theta": 1.5, "budget": 400, "standard": 10.5, "sigma": 1,
    "control": "current", "precision": "2%",
}  # fmt: skip


def generated() -> dict[Path, str]:
    files = {ROOT / "configs" / f"{each.name}.yaml": config(each) for each in PROCEDURES}
    files[ROOT / "docs" / "rsel.schema.json"] = json.dumps(json_schema(), indent=2) + "\n"
    sections = {
        "docs/procedures.md": {"guide": procedure_guide()},
        "docs/checks.md": {"warnings": warning_list()},
        "docs/spec.md": {"keys": key_table()},
        "README.md": {"costs": cost_table()},
    }
    for name, parts in sections.items():
        text = (ROOT / name).read_text(encoding="utf-8")
        for part, content in parts.items():
            before, opening, rest = text.partition(f"<!-- generated: {part} -->\n")
            text = f"{before}{opening}{content}\n{rest[rest.index('<!-- end -->') :]}"
        files[ROOT / name] = text
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        text = files.get(page) or page.read_text(encoding="utf-8")
        if "```console" in text:
            files[page] = with_real_output(text)
    return files


def config(procedure: Procedure) -> str:
    facts = guide.facts(procedure)
    about = [procedure.use, *(f"{topic}: {facts[topic]}" for topic in _ABOUT)]
    lines = [f"# {line}" for text in about for line in textwrap.wrap(text, 96)]
    settings = {"procedure": procedure.name, "goal": "max", "alpha": 0.05}
    wanted = [*procedure.needs, *["n0"] * procedure.uses_everything]
    settings |= {key: EXAMPLE_VALUES[key] for key in wanted}
    lines += [f"{f'{key}: {value}':34} # {KEYS[key].help}" for key, value in settings.items()]
    lines += [
        f"{f'# {key}:':34} # {KEYS[key].help}" for key in procedure.keys if key not in settings
    ]
    alike = {Assumes.EQUAL_VARIANCES, Assumes.KNOWN_VARIANCE, Assumes.SPHERICITY}
    sds = [1, 1, 1, 1] if alike & set(procedure.assumes) else [1, 1.5, 0.8, 1.2]
    lines += ["", "# For `rsel run`. To analyse your own files, delete the rest.", "systems:"]
    systems = zip(["current", "lean", "fast", "robust"], [10, 9.5, 11.2, 10.6], sds, strict=True)
    lines += [f"  {name}: {{mean: {mean}, sd: {sd}}}" for name, mean, sd in systems]
    lines += ["simulator:", "  python: model.py:simulate", f"output: results-{procedure.name}.csv"]
    return "\n".join(lines) + "\n"


def procedure_guide() -> str:
    lines = ["| Question | Procedure | Use |", "| --- | --- | --- |"]
    for question in Question:
        for row, each in enumerate(guide.answering(question)):
            link = f"[`{each.name}`](../configs/{each.name}.yaml)"
            lines.append(f"| {'' if row else question.value} | {link} | {each.use} |")
    return "\n".join(lines)


def key_table() -> str:
    def row(key: Key) -> str:
        name = f"{key.section}.{key.name}" if key.section else key.name
        flag = "" if key.kind.metavar is None else f"`{f'{key.flag} {key.kind.metavar}'.strip()}`"
        has_default = key.default not in (None, ()) and key.default is not False
        default = f" Default `{str(key.default).replace('True', 'true')}`." * has_default
        return "| " + " | ".join([f"`{name}`", flag.replace("|", r"\|"), key.help + default]) + " |"

    heading = ["| Key | Flag | Meaning |", "| --- | --- | --- |"]
    return "\n".join([*heading, *map(row, KEYS.values())])


def warning_list() -> str:
    def listed(has_caution: bool) -> list[str]:
        kinds = (kind for _, kind in sorted(KINDS.items()) if bool(kind.doubt) == has_caution)
        return [f"- `{kind.code}`: {kind.meaning}" for kind in kinds]

    return "\n".join(
        ["These add a caution:", "", *listed(True), "", "These do not:", "", *listed(False)]
    )


def cost_table() -> str:
    """The README's headline figures, from their table in performance.md."""
    page = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    section = page.partition("## Replications on real models")[2].partition("\n#")[0]
    costs, models = (
        [line[2:-2].split(" | ") for line in table.splitlines()[2:]]
        for table in re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE)[:2]
    )
    figures = {(row[0], row[1]): row[3].partition(" ±")[0] for row in costs}
    lines = ["| Model | Systems | `G` | `auto` | `kn` |", "| --- | --- | --- | --- | --- |"]
    for model, k, *_ in models:
        cells = [figures[model, each] for each in ("G, from its plan", "auto", "kn, crn")]
        lines.append(f"| {' | '.join([model, k, *cells])} |")
    return "\n".join(lines)


def agile_data() -> dict[Path, str]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "results.csv")
        result = rsel.run(spec=AGILE / "rsel.yaml", output=output)
        header, *lines = output.read_text(encoding="utf-8").splitlines(keepends=True)
    order = [each.name for each in result.systems]
    rows = sorted((order.index(x.split(",")[0]), int(x.split(",")[1]), x) for x in lines)
    return {
        AGILE / "all-data.csv": header + "".join(line for _, _, line in rows),
        AGILE / "first-stage.csv": header + "".join(x for _, n, x in rows if n <= result.n0),
    }


if __name__ == "__main__":
    for make in (agile_data, generated):
        for path, content in make().items():
            path.write_text(content, encoding="utf-8", newline="\n")
    rsel.analyze(AGILE / "all-data.csv", plot=ROOT / "docs" / "agile.png")
    rsel.run(spec=ROOT / "examples" / "clinic" / "rsel.yaml", plot=ROOT / "docs" / "clinic.png")
