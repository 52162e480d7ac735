import pytest


def table(*windows, unit=""):
    rows = (f"{n};L;0 0;1 1;{window}" for n, window in enumerate(windows))
    return "\n".join([f"id;type;origin;destination;earliest{unit};due{unit}", *rows])


@pytest.mark.parametrize(
    ("window", "options", "origin"),
    [
        ("4:02;04:12:00", {}, "04:02:00"),
        ("11:55 AM;12:05 pm", {}, "11:55:00"),
        ("23:55;24:05", {}, "23:55:00"),
        ("23:55;00:05", {"day_starts": "12:00"}, "23:55:00"),
        ("2024/05/04 04:02:00;2024-05-04T04:12", {}, "2024-05-04T04:02:00"),
        ("2024-05-04T23:55Z;2024-05-05T02:05+02:00", {}, "2024-05-04T23:55:00+00:00"),
        ("12/05/2024 23:55;13/05/2024 00:05", {}, "2024-05-12T23:55:00"),
        ("5/12/2024 11:55 PM;5/13/2024 12:05 AM", {}, "2024-05-12T23:55:00"),
        ("04/05/2024 04:02;04/05/2024 04:12", {"dates": "month-first"}, "2024-04-05T04:02:00"),
        ("04/05/24 04:02;04/05/24 04:12", {"dates": "day-first"}, "2024-05-04T04:02:00"),
        ("04.05.2024 04:02;4 May 2024 04:12", {}, "2024-05-04T04:02:00"),
        ("45416.168056;45416.175", {"time_unit": "excel"}, "2024-05-04T04:02:00"),
        ("0;10", {"time_unit": "min"}, None),
        ("0 s;10 min", {}, None),
        ("PT23H55M00S;PT24H05M00S", {}, "23:55:00"),
        ("0;600", {"start": "9999-12-31 00:00"}, "9999-12-31T00:00:00"),
        ("0;600", {"start": "06:00"}, "06:00:00"),
    ],
)
def test_ten_minutes_in_each_spelling(read, window, options, origin):
    instance = read(table(window), **options)
    assert (instance.requests[0].earliest, instance.requests[0].due) == (0, 600)
    assert instance.time_origin == origin


@pytest.mark.parametrize(
    ("windows", "expected"),
    [
        (["04/05/2024 04:02;04/05/2024 04:12"], "--dates day-first or --dates month-first"),
        (["13/05/2024 04:02;05/13/2024 04:12", "04/05/2024 04:02;"], "--dates"),
        (["13/05/24 04:02;"], "which part is the year"),
        (["23:55;00:05"], "--day-starts 23:55:00"),
        (["23:55;24:05", "00:10;00:20"], "past midnight"),
        (["0402;0412"], "seconds or a clock time"),
        (["22:00;22:10", "01:00;01:10"], "past midnight"),
        (["45416.168056;45416.175"], "--time-unit"),
        (["04:02;04:12", "04:03;600"], "row 3, column F (due): is a number, but most times are"),
        (["2024-05-04 04:02Z;2024-05-04 04:12"], "time zone"),
        (["2024-02-30 04:02;"], "a date that exists"),
        (["May 2024 04:02;"], "expected seconds"),
        (["2024-05-04 04:02 CET;"], "expected seconds"),
        (["13:00 PM;"], "from 1 to 12"),
        ([";04:12"], "--start"),
    ],
)
def test_doubt_is_reported_once_and_never_guessed(refusal, windows, expected):
    message = refusal(table(*windows))
    assert expected in message
    assert "\n" not in message


def test_one_day_can_be_declared(read):
    instance = read(table("22:00;22:10", "01:00;01:10"), day_starts="00:00")
    assert [request.earliest for request in instance.requests] == [21 * 3600, 0]


def test_a_due_time_before_the_start_is_overdue(read):
    request = read(table("06:10;05:50"), start="06:00").requests[0]
    assert (request.earliest, request.due) == (600, -600)


def test_handling_as_a_duration(read, refusal):
    text = "id,type,origin,destination,handling{}\n1,L,0 0,1 1,{}"
    assert read(text.format("", "0:01:30")).requests[0].handling == 90
    assert read(text.format(" [mm:ss]", "1:30")).requests[0].handling == 90
    assert "minutes and seconds" in refusal(text.format("", "1:30"))
