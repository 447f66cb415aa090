"""Every public name explains itself in numpydoc, with an example that runs."""

import dataclasses
import doctest
import inspect
import re
import sys

import pytest
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

import scalinglp
from scalinglp import plots, theory
from scalinglp.methods.choice import TRAITS
from scalinglp.options import CUSTOM, METHODS, OPTION_NAMES, Options

EXPORTED = {name: getattr(module, name) for module in (scalinglp, theory, plots) for name in module.__all__}


def members(kind):
    """Ours, less the solver interface that only cvxpy or cvxpylayers calls."""
    if kind is scalinglp.LayerSolver:
        return
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        function = member.fget if isinstance(member, property) else member
        is_ours = inspect.isfunction(function) and function.__module__.startswith("scalinglp")
        if is_ours and name[0] != "_" and not (issubclass(kind, ConicSolver) and hasattr(ConicSolver, name)):
            yield function.__qualname__, member


MEMBERS = dict(pair for thing in EXPORTED.values() if inspect.isclass(thing) for pair in members(thing))
PUBLIC = EXPORTED | {name: member for name, member in MEMBERS.items() if not isinstance(member, property)}


def sections(thing):
    _, *parts = re.split(r"\n\n(\w+)\n-{3,}\n", inspect.cleandoc(thing.__doc__))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def listed(thing, heading):
    lines = re.findall(r"^\S.*", sections(thing).get(heading, ""), re.MULTILINE)
    return {name.strip("* ") for line in lines for name in line.split(" : ")[0].split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_arguments_fields_and_result_are_described(name):
    thing = PUBLIC[name]
    if dataclasses.is_dataclass(thing):
        fields = {field.name for field in dataclasses.fields(thing) if field.name[0] != "_"}
        assert fields <= listed(thing, "Attributes")
    elif inspect.isclass(thing) and "Attributes" in sections(thing):  # users do not construct it
        assert set(getattr(thing, "__members__", ())) <= listed(thing, "Attributes")
    else:
        signature = inspect.signature(thing)
        assert listed(thing, "Parameters") - set(OPTION_NAMES) <= signature.parameters.keys() - {"self"}
        assert listed(thing, "Parameters") >= signature.parameters.keys() - {"self", "options"}
        assert ("Returns" in sections(thing)) == (signature.return_annotation != "None")


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name):
    if name == "LayerSolver":
        pytest.importorskip("cvxpylayers.jax")
    example = doctest.DocTestParser().get_doctest(sections(PUBLIC[name])["Examples"], {}, name, None, 0)
    solvers = dict(SOLVER_MAP_CONIC)
    outcome = doctest.DocTestRunner().run(example)
    for added in SOLVER_MAP_CONIC.keys() - solvers.keys():  # by the example of `register`
        del SOLVER_MAP_CONIC[added]
    assert outcome.attempted and not outcome.failed


def test_each_has_a_docstring_that_needs_no_page_of_the_manual():
    for name, thing in (EXPORTED | MEMBERS | {"theory": theory, "plots": plots}).items():
        assert thing.__doc__ and not re.search(r"docs/|\.md\b", thing.__doc__), name


def test_each_class_that_is_returned_is_exported():
    for name, thing in PUBLIC.items():
        if inspect.isfunction(thing):
            for word in re.findall(r"\w+", thing.__annotations__["return"]):
                modules = [module for key, module in sys.modules.items() if key.startswith("scalinglp.")]
                kinds = [vars(module)[word] for module in modules if inspect.isclass(vars(module).get(word))]
                is_ours = any(kind.__module__.startswith("scalinglp") for kind in kinds)
                assert word in EXPORTED or not is_ours, name


def test_the_types_and_the_help_have_every_method_option_and_default():
    assert TRAITS.keys() == {*METHODS, CUSTOM}
    assert scalinglp.SolveOptions.__annotations__.keys() == set(OPTION_NAMES)
    for name in OPTION_NAMES:
        default = getattr(Options, name)
        ending = "optional" if default is None else f"default {default!r}"
        assert re.search(rf"^{name} : .*, {ending}$", inspect.getdoc(scalinglp.solve), re.MULTILINE), name


def test_help_lists_the_options_of_whatever_takes_them():
    takers = []
    for name, thing in EXPORTED.items():
        if name != "Status" and "options" in (parameters := inspect.signature(thing).parameters):
            takers.append(name)
            options = listed(thing, "Parameters") - parameters.keys()
            assert {"tol", "max_iters", "verbose"} <= options <= set(OPTION_NAMES), name
    assert {"solve_many", "relax", "linprog", "AffineScaling"} <= set(takers)


@pytest.mark.parametrize("name", ["AffineScaling", "ProjectiveScaling", "PrimalDualScaling"])
def test_a_solver_class_lists_just_the_options_that_it_accepts(name):
    def accepts(**option):
        try:
            return bool(EXPORTED[name](**option))
        except ValueError:
            return False

    for option in "textbook", "dummy_variables", "improved_bound":
        assert accepts(**{option: 1}) == (option in listed(EXPORTED[name], "Parameters"))
