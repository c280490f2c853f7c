from rule_cases import Leaves, Refuses, table


def tube(centres, radii, duration="1", time="t"):
    return {"centres": centres.split(), "radii": radii.split(), "duration": duration, "time": time}


TUBES = [
    Leaves("tube", "x=0 ==> <{x'=1}>x<0", 0, {"x": 0}, **tube("t-2", "0")),
    Leaves("tube", "x=0 ==> <{x'=0}>x>0", 0, {"x": 0}, **tube("1", "1/2")),
    Leaves("tube", "x=0 ==> <{x'=1}>x<0", 0, {"x": 0}, **tube("t", "0", "-1")),
    Leaves("tube", "x=0 ==> <{x'=1 & x<1}>x>=2", 1, {"x": 0, "t": 1}, **tube("t", "0", "2")),
    Leaves("tube", "x=0 ==> <{x'=0 & x>0}>true", 1, {"x": 0, "t": 0}, **tube("0", "0", "0")),
    Leaves("tube", "x=1 ==> <{x'=x^2}>x<0", 1, {"x": 0, "t": 1}, **tube("1/(1-t)", "0", "2")),
    Leaves("tube", "x=0 ==> <{x'=1+0/x}>x>0", 1, {"x": 0, "t": 0}, **tube("t", "0")),
    Leaves("tube", "x=0 ==> <{x'=0}>x>0", 2, {"x": -1, "t": 0}, **tube("t", "0")),
    Leaves("tube", "x=0 ==> <{x'=0}>x<0", 2, {"x": 1, "t": 0}, **tube("-t", "0")),
    Leaves("tube", "t=0, x=0 ==> <{x'=0}>x>0", 2, {"x": -1, "t": 1}, **tube("t^2", "0")),
    # With a negative radius the tube's end is empty, and anything would follow.
    Leaves("tube", "x=0 ==> <{x'=-x}>false", 2, {"x": 0, "t": 1}, **tube("0", "1-2*t")),
    Leaves("tube", "x=0 ==> <{x'=1}>x<0", 3, {"x": 1}, **tube("t", "0")),
    Refuses("tube", "x=0 ==> [{x'=1}]x=1", "expected 'diamond'", **tube("t", "0")),
    Refuses("tube", "y=0 ==> <{x'=1, y'=0}>y=1", "a centre and a radius", **tube("t", "0")),
    Refuses("tube", "x=0 ==> <{x'=1}>x<0", "a centre and a radius", **tube("t", "0 0")),
    Refuses("tube", "x=0, t=0 ==> <{x'=2*t}>x=1", "t is not fresh", **tube("t^2", "0")),
    Refuses("tube", "x=0, t=0 ==> <{x'=1 & x<1}>x>1", "t is not fresh", **tube("t", "0", "t-1")),
    Refuses("tube", "x=0 ==> <{x'=1}>x<0", "x is not fresh", **tube("x+t", "0")),
    Refuses("tube", "x=0 ==> <{x'=0}>x>0", "x is not fresh", **tube("0", "x-1")),
    Refuses("tube", "x=0 ==> <{x'=1}>x<0", "x is not fresh", **tube("t", "0", "x")),
    Refuses("tube", "x=0 ==> <{x'=0}>x=1", "not smooth", **tube("abs(t)", "0")),
    Refuses("tube", "x=0 ==> <{x'=f(x)}>x=1", "not smooth", **tube("t", "0")),
    Refuses("tube", "x'=5 ==> <{x'=1}>x'=5", "differential symbol", **tube("t", "0")),
    Refuses("tube", "x=0 ==> <{x'=1}>x<0", "differential symbol", **tube("t+x'", "0")),
    Refuses("tube", "x=0 ==> <{x'=1}>x<0", "differential symbol", **tube("t", "x'")),
    Refuses("tube", "x=0 ==> <{x'=1}>x<0", "differential symbol", **tube("t", "0", "x'")),
    Refuses("tube", "x=0 ==> <{x'=1}>x<0", "differential symbol", **tube("1", "0", time="x'")),
    Refuses(
        "tube",
        r"x=0 ==> <{x'=1 & \exists t (t=0 & x<=t)}>x=1",
        "capture|bound|clash",
        **tube("t", "0"),
    ),
]


@table(TUBES)
def test_step(case):
    case.run()
