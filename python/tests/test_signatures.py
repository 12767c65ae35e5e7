import doctest
import importlib.metadata
import inspect
import json
import re
import subprocess
import sys

import forcevec
import pytest
from forcevec import _native
from forcevec._call import Call
from forcevec._options import LAYOUT_GROUPS, keywords_of

PATH = [(0, 1), (1, 2)]
JOB = Call().job
FUNCTIONS = [name for name in forcevec.__all__ if inspect.isfunction(getattr(forcevec, name))]


def rust_options(parse, section=None):
    """The fields of a Rust struct, which serde lists when it meets one that it does not know."""
    with pytest.raises(ValueError, match="unknown field") as raised:
        parse(json.dumps({section: {"?": 0}} if section else {"?": 0}))
    fields = set(re.findall(r"`(\w+)`", str(raised.value)))
    for nested in fields & set(LAYOUT_GROUPS):
        fields = fields - {nested} | rust_options(parse, nested)
    return fields


def test_the_keywords_are_the_options_of_rust():
    graph = forcevec.layout(PATH)._run.graph.native
    vectors = (["a"], forcevec.layout(PATH).vectors[:1])
    reading = rust_options(lambda text: _native.Graph.read(JOB, "", text)) - {
        "edge_columns",
        "keep",
    }
    reading.add("graph")
    for function, parse, others in [
        (
            forcevec.embed,
            lambda text: graph.embed(JOB, text, None, None),
            {"init", "features", *reading},
        ),
        (forcevec.layout, lambda text: graph.layout(JOB, text, None), {"init", *reading}),
        (forcevec.setse, lambda text: graph.setse(JOB, text, None), reading),
        (forcevec.communities, lambda text: graph.communities(JOB, text), reading),
        (forcevec.suggest, lambda text: graph.suggest(JOB, text), reading),
        (forcevec.similar, lambda text: _native.nearest(JOB, vectors, text), {"vectors"}),
    ]:
        expected = rust_options(parse) | others | {"threads", "progress", "callback"}
        assert set(keywords_of(function)) == expected, function.__name__


def test_the_estimator_has_the_keywords_and_the_defaults_of_embed():
    def options(function):
        return list(inspect.signature(function).parameters.values())[1:]

    assert options(forcevec.Force2Vec) == options(forcevec.embed)


def test_the_docstring_of_embed_describes_every_option():
    lines = re.findall(r"^    (\w+): ", inspect.getdoc(forcevec.embed), re.MULTILINE)
    assert sorted(lines) == sorted(keywords_of(forcevec.embed))


@pytest.mark.parametrize("name", [*FUNCTIONS, "Force2Vec"])
def test_each_function_has_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(forcevec, name))
    example = doctest.DocTestParser().get_doctest(text, dict(vars(forcevec)), name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 0 and result.failed == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forcevec.embed(PATH, epoch=2), "did you mean epochs="),
        (lambda: forcevec.embed(PATH, n_components=2), "did you mean dim="),
        (lambda: forcevec.layout(PATH, lin_log=True), "did you mean linlog="),
        (lambda: forcevec.verify(PATH, epoch=2), "did you mean epochs="),
        (lambda: forcevec.evaluate("link", PATH, hid=0.1), "did you mean hide="),
        (lambda: forcevec.Force2Vec(dims=2), "did you mean dim="),
        (lambda: forcevec.Force2Vec().set_params(sed=2), "did you mean seed="),
        (lambda: forcevec.embed(PATH, dim="8"), "^dim=: .* expected an int"),
        (lambda: forcevec.embed(PATH, device="cuda"), "^device=: .*gpu:N"),
        (lambda: forcevec.layout(PATH, method="fa2", linlog=1), "^linlog=: .* True or False"),
        (lambda: forcevec.embed(PATH, lr=float("nan")), "^lr= must be finite"),
    ],
)
def test_a_wrong_option_is_named_as_python_spells_it(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_version_is_that_of_the_package_and_of_the_command():
    printed = subprocess.check_output([sys.executable, "-m", "forcevec", "--version"], text=True)
    assert forcevec.__version__ == importlib.metadata.version("forcevec") == printed.split()[1]
