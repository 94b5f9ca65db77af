import pytest

from venuss import CaseError
from venuss.sweep.plan import parse_vary, plan


@pytest.mark.parametrize(
    "text, values",
    [
        ("a.b=1,2.5, 1e3", [1, 2.5, 1000]),
        ("a.b=[10,10],[20,20]", [[10, 10], [20, 20]]),
        ('a.b=max(x, y),"one, two",none', ["max(x, y)", "one, two", "none"]),
        ("a.b={A=1,B=2},3", [{"A": 1, "B": 2}, 3]),
    ],
)
def test_commas_inside_values_are_kept(text, values):
    assert parse_vary(text) == ("a.b", values)


@pytest.mark.parametrize("text", ["a.b", "a.b=", "a.b=1,,2", "a.b=[1,2", "a.b=1e3,1000"])
def test_bad_lists_are_refused(text):
    with pytest.raises(CaseError, match="--vary"):
        parse_vary(text)


def test_members_are_the_product_and_have_safe_distinct_names():
    members = plan("film", {}, ["lava.density=1e3,2000", "title=../a/b,../a*b"])
    assert [member.case.lava.density for member in members] == [1000, 1000, 2000, 2000]
    assert len({member.name for member in members}) == 4
    assert all(member.name.startswith("lava.density=") and "/" not in member.name for member in members)


def test_one_bad_member_refuses_them_all():
    with pytest.raises(CaseError, match="member with lava.density=-1"):
        plan("film", {}, ["lava.density=1000,-1"])


def test_too_many_combinations_are_refused_before_any_is_checked():
    values = ",".join(map(str, range(101)))
    with pytest.raises(CaseError, match="--vary: 10201 members are more than the 10000"):
        plan("film", {}, [f"lava.density={values}", f"lava.viscosity={values}"])
