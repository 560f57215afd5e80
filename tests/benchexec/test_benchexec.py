"""Runs the shipped benchmark definition through the real BenchExec.

Containers and resource limits need privileges and cgroups, so they are turned off.
"""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from benchexec.tools.template import BaseTool2
from benchexec.util import ProcessExitCode

CONTRIB = Path(__file__).resolve().parents[2] / "contrib" / "benchexec"
sys.path.insert(0, str(CONTRIB))


@pytest.fixture
def tool():
    from toolinfo.threadcover import Tool

    return Tool()


def columns(definition, titles, tmp_path):
    """Runs the benchmark `definition`, and gives these columns for each of its runs."""
    no_limits = ["--timelimit=-1", "--walltimelimit=-1", "--memorylimit=-1", "-c=-1"]
    subprocess.run(
        ["benchexec", definition, "--no-container", "--no-compress-results"]
        + no_limits
        + ["--outputpath", f"{tmp_path}/"],
        cwd=CONTRIB,
        env=os.environ | {"PYTHONPATH": str(CONTRIB)},
        check=True,
    )
    runs = {
        (
            results.getroot().get("name").split(".")[0],
            run.get("name"),
            run.get("properties"),
        ): run
        for results in map(ElementTree.parse, tmp_path.glob("*.results.*.xml"))
        for run in results.iterfind("run")
    }
    return [
        tuple(run.find(f"column[@title='{it}']").get("value") for it in titles)
        for run in runs.values()
    ]


def test_every_run_of_the_benchmark_definition_is_correct(tmp_path):
    assert columns("threadcover.xml", ["category"], tmp_path) == [("correct",)] * 16


def test_programs_are_run_with_their_property_and_data_model(tmp_path):
    assert sorted(columns("programs.xml", ["category", "status"], tmp_path)) == [
        ("correct", "false(no-data-race)"),
        ("correct", "false(unreach-call)"),
        ("correct", "true"),
        ("correct", "true"),
    ]


@pytest.mark.parametrize(
    ("code", "output", "expected"),
    [
        (5, "unknown", "unknown"),
        (0, "", "ERROR"),
        (0, "unsafe", "ERROR"),
        (0, "safety first", "ERROR"),
        (1, "safe", "ERROR"),
    ],
)
def test_only_a_printed_verdict_with_its_exit_code_counts(tool, code, output, expected):
    printed = BaseTool2.RunOutput([output + "\n"])
    run = BaseTool2.Run(
        ["threadcover"], ProcessExitCode.create(value=code), printed, None
    )
    assert tool.determine_result(run) == expected


def test_the_core_limit_becomes_jobs(tool):
    task = BaseTool2.Task.with_files(["a.tts"])
    line = tool.cmdline("threadcover", [], task, BaseTool2.ResourceLimits(cpu_cores=3))
    assert line == ["threadcover", "check", "a.tts", "--quiet", "--jobs=3"]


@pytest.mark.parametrize(
    "options",
    [
        ["-j", "1", "-a", "1|2,2", "-i", "0/0", "-q"],
        ["-j1", "-a1|2,2", "-i=0/0", "-vv"],
        ["-qj1", "--target", "1|2,2", "--initial=0/0", "--engine", "backward"],
        ["--jobs=1", "--target=1|2,2", "-vi0/0", "--json"],
    ],
)
def test_the_users_options_win_in_every_spelling(tool, options):
    # With the task's one thread, the model would be safe.
    model = str(CONTRIB.parents[1] / "examples" / "broken-lock.tts")
    task = BaseTool2.Task.with_files(
        [model], options={"target": "0|2,2,2", "initial": "0|0"}
    )
    line = tool.cmdline(
        "threadcover", options, task, BaseTool2.ResourceLimits(cpu_cores=2)
    )
    ran = subprocess.run(line, capture_output=True, text=True, check=False)
    printed = BaseTool2.RunOutput(ran.stdout.splitlines(keepends=True))
    run = BaseTool2.Run(
        line, ProcessExitCode.create(value=ran.returncode), printed, None
    )
    assert tool.determine_result(run) == "false", ran.stderr
