from datetime import date

import pytest

from s2cf.errors import RecipeError
from s2cf.recipe import Window


@pytest.mark.parametrize(
    ("fields", "first", "last"),
    [
        ({"season": "spring", "year": 2018}, "2018-03-01", "2018-05-31"),
        ({"season": "summer", "year": 2018}, "2018-06-01", "2018-08-31"),
        ({"season": "Fall", "year": 2018}, "2018-09-01", "2018-11-30"),
        ({"season": "winter", "year": 2018}, "2018-12-01", "2019-02-28"),
        ({"season": "winter", "year": 2019}, "2019-12-01", "2020-02-29"),
        ({"season": "summer", "year": 2019, "hemisphere": "south"}, "2019-12-01", "2020-02-29"),
        ({"season": "autumn", "year": 2019, "hemisphere": "south"}, "2019-03-01", "2019-05-31"),
        ({"season": "winter", "year": 2019, "months_before": 1}, "2019-11-01", "2020-02-29"),
        ({"season": "spring", "year": 2020, "months_before": 3}, "2019-12-01", "2020-05-31"),
        ({"season": "autumn", "year": 2018, "months_after": 2}, "2018-09-01", "2019-01-31"),
        ({"start": "20191101", "end": "2020-02-29"}, "2019-11-01", "2020-02-29"),
    ],
)
def test_ends(fields, first, last):
    window = Window(**fields)
    assert (str(window.first), str(window.last)) == (first, last)


def test_both_ends_are_included_in_a_leap_winter():
    winter = Window(season="winter", year=2019)
    days = date(2019, 11, 30), date(2019, 12, 1), date(2020, 2, 29), date(2020, 3, 1)
    assert [day in winter for day in days] == [False, True, True, False]


def test_an_end_may_be_open():
    assert date(2030, 1, 1) in Window(start="2018-03-01")
    assert date(2018, 2, 28) not in Window(start="2018-03-01")
    assert date(2015, 7, 1) in Window()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"season": "spring"}, "year"),
        ({"year": 2018}, "season"),
        ({"season": "monsoon", "year": 2018}, "monsoon.*spring"),
        ({"season": "spring", "year": 18}, "year cannot be 18"),
        ({"season": "spring", "year": 2018, "start": "2018-01-01"}, "not both"),
        ({"start": "2018-05-01", "end": "2018-04-01"}, "after the end"),
        ({"start": "2019-02-29"}, "2019-02-29.*YYYY-MM-DD"),
        ({"end": "01/02/2018"}, "YYYY-MM-DD"),
        ({"months_after": 1}, "extend a season"),
    ],
)
def test_refusals_name_the_cause(fields, cause):
    with pytest.raises(RecipeError, match=cause):
        Window(**fields)
