"""What the screens share. A screen is a script in pages/ with a line in dashboard.py:

    from pages.common import controls, shell, show, sources, state, work

    shell.begin("Offers", "What do I bid in each hour?", controls.day, controls.plant)   # always first
    result = work.solve(sources.prices())
    show.metrics([show.Metric("Profit", money(result.profit))])
    show.figure(schedule_figure(result), main=True)

| Module   | What a screen takes from it                                                               |
| -------- | ----------------------------------------------------------------------------------------- |
| shell    | `begin`: the heading, and the sidebar's groups. A CaesError that escapes a screen is shown |
| controls | the groups: `day`, `method`, `uncertainty`, `plant`, `solving`                             |
| sources  | `history()` and `prices()`: the loaded days, and the chosen one with the user's edits      |
| state    | `plant()`, `set_plant`, `settings()`, `change`, `open_day`, `open_result`                  |
| work     | `solve`, and `study` for long work: cached, with progress and Cancel                       |
| records  | `gatherer`: a plan's likely profit, and how it turned out at the loaded prices             |
| show     | messages as plain text, `metrics`, `figure`, `table`                                       |
| binding  | `bound` and `kept`: widgets whose values outlast a visit to another screen                 |

A helper that serves only one screen goes in pages/parts/.
"""
