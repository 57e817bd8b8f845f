"""The audience, the optional dependencies and the folder of the cache."""

import json
import sys
from pathlib import Path

import pytest

from isopeak.errors import MissingExtraError
from isopeak.runtime.audience import Audience, audience, reporting_to
from isopeak.runtime.cache_folder import cache_folder
from isopeak.runtime.extras import folder_of, require


def test_the_earlier_audience_returns_even_after_an_error():
    usual, listener = audience(), Audience()
    with pytest.raises(KeyError), reporting_to(listener):
        assert audience() is listener
        raise KeyError
    assert audience() is usual
    assert not usual.shows_progress() and not usual.shows_bad_rows


@pytest.mark.parametrize(("find", "name"), [(require, "not_here.part"), (folder_of, "not_here")])
def test_a_missing_extra_is_named_with_its_install_command(find, name):
    words = r'^Drawing needs not_here, from the plot extra.*pip install "\.\[plot\]"$'
    with pytest.raises(MissingExtraError, match=words):
        find(name, "plot", "Drawing")


def test_a_packages_folder_is_found():
    assert Path(folder_of("json", "plot", "Drawing")) == Path(json.__file__).parent


@pytest.mark.parametrize(
    ("platform", "variables", "folder"),
    [
        ("linux", {"ISOPEAK_CACHE_DIR": "own", "XDG_CACHE_HOME": "xdg"}, "own"),
        ("linux", {"XDG_CACHE_HOME": "xdg", "LOCALAPPDATA": "local"}, "xdg/isopeak"),
        ("win32", {"XDG_CACHE_HOME": "xdg", "LOCALAPPDATA": "local"}, "local/isopeak"),
        ("darwin", {}, "home/.cache/isopeak"),
    ],
)
def test_the_cache_is_where_the_user_or_the_platform_says(monkeypatch, platform, variables, folder):
    for name in ("ISOPEAK_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, variables.get(name, ""))
    monkeypatch.setattr(Path, "home", lambda: Path("home"))
    monkeypatch.setattr(sys, "platform", platform)
    assert cache_folder() == Path(folder)
