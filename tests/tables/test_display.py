import os
import shlex
import tomllib
from dataclasses import dataclass
from pathlib import PureWindowsPath

from nuptia.tables.display import Summarised, Summary
from nuptia.tables.errors import shell_path, shown_path, toml_path


@dataclass(repr=False)
class Counts(Summarised):
    label: str
    rows: int = 1

    def _summary(self):
        rows = [[self.label, "1,200"]] * self.rows
        return Summary(f"Of {self.label}", [self.label], [self.label, "n"], rows)


def test_a_summary_aligns_text_left_and_figures_right():
    assert repr(Counts("men")) == "Of men\nmen\nmen      n\nmen  1,200"
    assert repr(Counts("men", 20)).endswith("1,200\nand 8 more")


def test_users_text_stays_text_in_a_summary():
    page = Counts("<script>")._repr_html_()
    assert "<script>" not in page and page.count("&lt;script&gt;") == 4
    assert "\x1b" not in repr(Counts("\x1b[2J"))


def test_a_path_in_a_message_can_be_pasted_into_a_scenario_or_a_shell(monkeypatch):
    windows = PureWindowsPath(r"C:\Users\Åse\new tables\u.csv")
    assert PureWindowsPath(tomllib.loads(f'file = "{shown_path(windows)}"')["file"]) == windows
    odd = 'a "b" \\c\x7f.csv'
    assert tomllib.loads(f"file = {toml_path(odd)}")["file"] == odd
    assert shlex.split(shell_path("-it's $HOME")) == ["./-it's $HOME"]
    with monkeypatch.context() as patch:
        patch.setattr(os, "sep", "\\")
        word = shell_path(str(windows))
    assert word == '"C:/Users/Åse/new tables/u.csv"'
