"""What programs and bookmarks can depend on, listed as one line for each fact.

Run as a script, this prints the record of the installed release: see fixtures/README.md.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import tempfile
from pathlib import Path
from unittest import mock

import pydantic
import streamlit as st
import typer
from streamlit.testing.v1 import AppTest

import caes_core
from caes_core.cli import build_app, main

APP = Path(caes_core.__file__).parent.parent
SAMPLE = APP / "sample_data" / "synthetic_prices.csv"
DAY = "SAMPLE --date 2025-02-12"
# In order: the history commands read what the schedule commands save.
JSON_COMMANDS = {
    "schedule": f"schedule {DAY} --physics linear --save --output schedule.csv",
    "schedule robust": f"schedule {DAY} --physics linear --method robust --output robust.csv",
    "schedule affine": f"schedule {DAY} --physics linear --method affine --output affine.csv",
    "schedule adaptive": f"schedule {DAY} --method adaptive --output adaptive.csv",
    "compare": f"compare {DAY} --physics linear --scenarios 4",
    "sweep": f"sweep {DAY} --physics linear --vary budget=5",
    "offers": f"offers {DAY} --hour 20 --output offers.csv",
    "backtest": "backtest SAMPLE --from 2025-02-12 --to 2025-02-12 --strategy perfect --strategy deterministic "
    "--output backtest.csv",
    "reproduce": "reproduce paper_days.txt",
    "history settle": "history settle 1 SAMPLE",
    "history list": "history list",
    "history show": "history show 1",
    "library add": "library add SAMPLE plant.toml",
    "library list": "library list",
    "day": "day 2025-02-12 --reading 8=90% --outage expander:20-24 --settle --output day.csv",
    "history ledger": "history ledger --output ledger.csv",
    "day draft": "day 2025-02-14",
    "library remove": "library remove 2025-02-14",
}
# What must be run first, for some of those to have something to show.
PREPARATIONS = {"day": "history approve 1", "day draft": "daily --date 2025-02-13 --no-download"}


def python_api():
    """Each public name with its parameters and attributes, and the attributes of what a function returns."""
    for name in caes_core.__all__:
        value = getattr(caes_core, name)
        yield name
        if isinstance(value, type) and issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-2])
        elif isinstance(value, type):
            yield from _parameters(name, value)
            yield from _attributes(name, value)
        elif callable(value):
            yield from _parameters(name, value)
            returned = inspect.signature(value).return_annotation
            if _is_ours(returned) and returned.__name__ not in caes_core.__all__:
                yield from _attributes(f"{name}()", returned)


def _is_ours(value):
    return getattr(value, "__module__", "").startswith("caes_core")


def _attributes(name, cls):
    names = set(dir(cls))
    if issubclass(cls, pydantic.BaseModel):
        names = names - set(dir(pydantic.BaseModel)) | set(cls.model_fields)
    elif dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    for attribute in (each for each in names if not each.startswith(("_", "model_"))):
        yield f"{name}.{attribute}"
        if inspect.isroutine(member := getattr(cls, attribute, None)) and _is_ours(member):
            yield from _parameters(f"{name}.{attribute}", member)


def _parameters(name, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name}: takes {each.kind.description} arguments"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name}: {each.name} is argument {position + 1}"
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{name}: {each.name} is a keyword"
        if each.default is each.empty:
            yield f"{name}: {each.name} is required"
        else:
            # An object's repr would change when its class gains a field.
            default = type(each.default).__name__ if _is_ours(each.default) else repr(each.default)
            yield f"{name}: {each.name} defaults to {default}"


def command_flags(command=None, name="caes"):
    """Each command, its flags and the number of its arguments."""
    command = command or typer.main.get_command(build_app())
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"{name}: takes argument {position + 1}" for position in range(len(arguments)))
    for option in (each for each in command.params if each not in arguments):
        yield from (f"{name}: {flag}" for flag in (*option.opts, *option.secondary_opts))
        if option.required:
            yield f"{name}: {option.opts[0]} is required"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from command_flags(subcommand, f"{name} {word}")


def command_output():
    """The keys of each command's JSON, and the columns of its CSV."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), _one_solve_for_the_paper():
        rows = [f"{day},{hour},{hour * 3},1,1" for day in ("2019-01-19", "2019-02-06") for hour in range(1, 25)]
        Path("paper_days.txt").write_text("\n".join(["date,hour,energy,spinning,idle", *rows, ""]))
        Path("plant.toml").write_text('name = "Kept"\n')
        for name, command in JSON_COMMANDS.items():
            if name in PREPARATIONS:
                _run(PREPARATIONS[name])
            yield from (f"{name} --json: {key}" for key in _keys(json.loads(_run(f"{command} --json"))))
        tables = {path.name: path.read_text(encoding="utf-8-sig") for path in Path().glob("*.csv")}
        for name, text in {**tables, "prices": _run(f"prices {DAY}")}.items():
            columns = text.splitlines()[0].split(",")
            yield from (f"{name}: has the column {column}" for column in columns)


def _one_solve_for_the_paper():
    """The keys of `caes reproduce` are the same if one schedule stands for all of them."""
    return mock.patch("caes_core.studies.paper.run_parts", lambda work, parts, **_: [work(parts[0])] * len(parts))


def _run(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main([str(SAMPLE) if word == "SAMPLE" else word for word in command.split()])
        except SystemExit as stop:
            assert not stop.code, f"caes {command} failed"
    return printed.getvalue()


def _keys(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")


def screen_addresses():
    """The address of each screen, and the parameters that the dashboard reads from a link."""
    link = type(st.query_params)
    with (
        mock.patch.object(st, "navigation", wraps=st.navigation) as navigation,
        mock.patch.object(link, "get_all", autospec=True, side_effect=link.get_all) as read,
    ):
        app = AppTest.from_file(str(APP / "dashboard.py"), default_timeout=120).run()
    assert not app.exception
    yield from (f"/{page.url_path}" for page in navigation.call_args.args[0])
    yield from (f"?{call.args[1]}" for call in read.call_args_list)


PARTS = {part.__name__: part for part in (python_api, command_flags, command_output, screen_addresses)}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data_folder:
        os.environ["CAES_DATA_DIR"] = data_folder
        print(json.dumps({name: sorted(set(part())) for name, part in PARTS.items()}, indent=1))
