import pandas as pd

from caes_core.studies.protection import summarise_protection


def test_the_summary_skips_a_case_with_no_schedule():
    table = pd.DataFrame({"budget": [0, 5, 9, 24], "profit": [100, None, 95, 88], "profit_low": [100, None, 70, 75]})
    summary = summarise_protection(table)
    assert (summary.highest_worst_case["budget"], summary.lowest_worst_case["budget"]) == (0, 9)
    assert summary.largest_cost == 12
