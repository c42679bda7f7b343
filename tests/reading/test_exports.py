"""Small look-alikes of what simulation tools export."""

import pytest
from helpers import codes, read, read_dataset

import rsel

NETLOGO = """"BehaviorSpace results (NetLogo 6.2.0)"
"Model.nlogo"
"experiment"
"01/02/2026 10:00:00:000 +0000"
"min-pxcor","max-pxcor","min-pycor","max-pycor"
"-5","5","-5","5"
"""


def quoted(*rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


def test_netlogo_table_is_ordered_by_run_number():
    header = ["[run number]", "density", "mode", "[step]", "(a / b) * 100"]
    runs = [(2, 10, 7, 0.5), (1, 10, 9, 0.25), (4, 20, 3, 8.5), (3, 20, 5, 9.5)]
    text = NETLOGO + quoted(header, *((r, d, '""full""', s, x) for r, d, s, x in runs))
    assert read(text) == {"10": [0.25, 0.5], "20": [9.5, 8.5]}


def test_netlogo_steps_are_never_replications():
    header = ["[run number]", "speed", "[step]", "broken", "kcal"]
    rows = [
        (run, run // 3, step, "<EngineException>", run + step / 4)
        for run in (1, 2, 3, 4)
        for step in range(3)
    ]
    text = NETLOGO + quoted(header, *rows)
    with pytest.raises(rsel.DataError, match=r"line 9: these rows are time steps.*--last-step"):
        read(text, value="kcal")
    assert read(text, value="kcal", last_step=True) == {"0": [1.5, 2.5], "1": [3.5, 4.5]}


def test_netlogo_spreadsheet():
    text = NETLOGO + quoted(
        ["[run number]", 1, 2, 3, 4],
        ["density", 10, 10, 20, 20],
        ["[steps]", 5, 6, 7, 8],
        [],
        ["[initial & final values]", *["burned"] * 4],
        ["", 1.5, 2.5, 7.5, 8.5],
    )
    assert read(text) == {"10": [1.5, 2.5], "20": [7.5, 8.5]}


def test_mesa_takes_iteration_for_the_replication():
    text = (
        ",RunId,iteration,Step,seed,p,q,Mood\n0,1,0,50,42,0.1,0.5,1.5\n1,0,0,50,42,0.1,0.3,2.5\n"
        "2,3,1,50,42,0.1,0.5,1.5\n3,2,1,50,42,0.1,0.3,2.5\n"
    )
    assert read(text, system=["p", "q"]) == {"p=0.1, q=0.5": [1.5, 1.5], "p=0.1, q=0.3": [2.5, 2.5]}
    result = rsel.analyze("data.csv", system=["p", "q"], procedure="hsu")
    assert codes(result) == ["copies"] and "95%" not in result.conclusion + result.guarantee


def test_simpy_lists_its_responses():
    text = ",run_number,scenario,arrivals,wait\n"
    text += "0,0,0,20,0.5\n1,1,0,19,0.7\n0,0,1,20,0.1\n1,1,1,19,0.2\n"
    with pytest.raises(rsel.DataError, match="arrivals and wait. Pick one with --value"):
        read(text)
    assert read(text, value="wait") == {"0": [0.5, 0.7], "1": [0.1, 0.2]}
    assert "system 'scenario'; replication 'run_number'" in str(
        rsel.analyze("data.csv", value="wait", procedure="hsu")
    )


def test_a_wide_file_with_no_header_numbers_its_systems():
    assert read("1,17,20\n0,27,36\n0,38,40\n") == {
        "1": [1, 0, 0],
        "2": [17, 27, 38],
        "3": [20, 36, 40],
    }


def test_jaamsim_summary_row_and_single_scenario():
    text = "Scenario\tReplication\t[Exit].N\t\n1\t1\t138.0\t\n1\t2\t149.0\t\n1\t\t143.5\t7.7\n"
    assert read(text, value="[Exit].N") == {"1": [138, 149]}
    assert codes(read_dataset(text, value="[Exit].N")) == ["summary-rows"]
    with pytest.raises(rsel.DataError, match="only one system"):
        rsel.analyze("data.csv", value="[Exit].N")


def test_simio_grid_holds_means_only():
    text = (
        "Scenario;;Replications;Responses;\nActive;InstanceName;ReplicationsCompleted;Cost;Wait\n"
        "Checked;Híbrido;50 of 50;2033,3;3,5\nChecked;Puro;50 of 50;1994,78;4,25\n"
    )
    with pytest.raises(rsel.DataError, match="means only. rsel needs one row per replication"):
        read(text.encode("cp1252"))


def test_scikit_learn_has_a_row_for_each_system():
    text = (
        ";params;split0_test_score;split1_test_score;mean_test_score\n"
        "0;{'depth': 1, 'n': 50};0.92;0.9531;0.93655\n1;{'depth': 3, 'n': 50};0.96;0.9659;0.96295\n"
    )
    assert read(text, system="params", value="split*_test_score") == {
        "{'depth': 1, 'n': 50}": [0.92, 0.9531],
        "{'depth': 3, 'n': 50}": [0.96, 0.9659],
    }
