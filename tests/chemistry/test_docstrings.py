import doctest

import pytest

import isopeak

DOCUMENTED = {
    f"{cls.__name__}.{name}": getattr(cls, name)
    for cls in (isopeak.Formula, isopeak.IsotopeTable)
    for name in vars(cls)
    if not name.startswith("_")
} | {"Formula": isopeak.Formula, "IsotopeTable": isopeak.IsotopeTable}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_docstring_has_an_example_that_runs(name):
    docstring = DOCUMENTED[name].__doc__
    example = doctest.DocTestParser().get_doctest(docstring, {"isopeak": isopeak}, name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 0
    assert result.failed == 0
