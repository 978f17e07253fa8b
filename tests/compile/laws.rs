//! Where `time`, counts and random functions may stand, and the rules for functions, names for processes and
//! reactions.

use crate::{findings, program, report};

const PRELUDE: &str = "val Box = cube(1) @ <0, 0, 0>
let Cell()@Box,_,_ = idle and Sized(size: fl) = idle species A = 1, B = 1 run Cell() | Sized(1)\n";

/// Each text has one error, with this code and underline, and these words in its message.
#[track_caller]
fn assert_refused(cases: &[(&str, &str, &str, &str)]) {
    for &(text, code, underlined, words) in cases {
        let model = format!("{PRELUDE}{text}");
        assert_eq!(findings(&model), [(code, underlined)], "{}", report(&model));
        assert!(report(&model).contains(words), "{}", report(&model));
    }
}

#[test]
fn what_changes_stands_only_where_it_can_be_followed() {
    assert_refused(&[
        ("val k = time", "misplaced", "time", "fixed before the run"),
        ("val f(x: fl) = x * count(A)", "misplaced", "count(A)", "give the function a parameter"),
        ("new a@1,time:chan()", "misplaced", "time", "fixed before the run"),
        ("let X()@_,time,_ = idle", "misplaced", "time", "a geometry"),
        ("run count(A) of B()", "misplaced", "count(A)", "`run`"),
        ("at time run A()", "misplaced", "time", "fixed before the run"),
        ("when time > 5 run A()", "misplaced", "time", "write `at"),
        (
            "let X() = delay@1; if <0, 0, 0> in cube(time) @ <0, 0, 0> then A()",
            "not-constant",
            "time",
            "top-level",
        ),
        ("let X() = delay@sum(Sized, size)", "misplaced", "sum", "only in `directive plot`"),
        ("when mean(Sized, size) > 1 run A()", "misplaced", "mean", "only in `directive plot`"),
    ]);
}

#[test]
fn chance_stands_only_where_something_is_made() {
    assert_refused(&[
        ("let X() = delay@random()", "misplaced", "random", "a rate"),
        ("new a@normal():chan()", "misplaced", "normal", "a rate"),
        ("reaction A -> B = random()", "misplaced", "random", "a rate"),
        ("val p = direction()", "misplaced", "direction", "a `val`"),
        ("val f() = random()", "misplaced", "random", "a function"),
        ("let X()@_,random(),_ = idle", "misplaced", "random", "a geometry"),
        ("directive plot random() as \"u\"", "misplaced", "random", "`plot`"),
        ("when random() < 0.5 run A()", "misplaced", "random", "`when`"),
        (
            "run Sized(min(if random() < 0.5 then (1, 2) else (3, 4)))",
            "misplaced",
            "if random() < 0.5 then (1, 2) else (3, 4)",
            "write each value out",
        ),
    ]);
}

#[test]
fn a_rust_function_has_no_bounds_in_time() {
    let pass = "extern fn f(fl): fl val g(t: fl, n: fl) = t * f(n)";
    program(&format!("{PRELUDE}{pass} reaction A -> B @ g(time, count(A))"));
    assert_refused(&[
        (
            &format!("{pass} reaction A -> B @ g(count(A), time)"),
            "misplaced",
            "g(count(A), time)",
            "extern fn",
        ),
        (&format!("{pass} let X() = delay@f(2 * time)"), "misplaced", "f(2 * time)", "extern fn"),
    ]);
}

#[test]
fn functions_and_spaces_are_typed() {
    assert_refused(&[
        ("val f(x: fl) = f(x)", "used-too-early", "f", "calls itself"),
        ("val k = f(1), f(x: fl) = x", "used-too-early", "f", "before it is defined"),
        ("val f(x: fl) = k, k = 1", "used-too-early", "k", "before it is defined"),
        ("val f(x: fl) = x, k = f(true)", "type-mismatch", "true", "expected `fl`, found `bool`"),
        ("val f(x: fl) = x, k = f(1, 2)", "argument-count", "(1, 2)", "takes 1 value"),
        ("val hill(x: fl) = x, k = hil(1)", "unknown-name", "hil", "did you mean `hill`"),
        ("val f(x: fl) = x, k = f", "unknown-name", "f", "is a function"),
        ("val f(x: fl) = x - 2 reaction A -> B @ f(1)", "bad-value", "f(1)", "negative"),
        ("val k = 1 in Box", "operator-type", "in", "a point and a space"),
        ("val k = volume(Box - Box)", "bad-value", "Box - Box", "has a hole"),
        ("val k = dist(<0, 0, 0>, sphere(1))", "type-mismatch", "sphere(1)", "a shape at a place"),
        (
            "directive plot sum(Sized, size > 1) as \"s\"",
            "type-mismatch",
            "size > 1",
            "`fl` or `point`",
        ),
        ("directive plot sum(Sized, this.x) as \"s\"", "no-position", "this", "has no position"),
        (
            "directive plot mean(Sized, sise) as \"s\"",
            "unknown-name",
            "sise",
            "did you mean `size`",
        ),
        (
            "directive plot mean(Sized) as \"s\"",
            "argument-count",
            "(Sized)",
            "an entity and a value",
        ),
        ("at 1 every 0 run A()", "bad-value", "0", "not positive"),
        ("at 1 clear 0.5 of A", "bad-value", "0.5", "not whole"),
        ("at 1 clear A in Box", "no-position", "Box", "in no space"),
    ]);
}

#[test]
fn a_name_for_a_process_is_no_entity() {
    assert_refused(&[
        ("let P() = Cell()_this", "no-position", "this", "pass `this`"),
        ("let P() = Cell() run P()_<0, 0, 0>", "no-position", "<0, 0, 0>", "takes no location"),
        ("let P() = (A() | delay@1)", "misplaced", "delay@1", "takes no time"),
        ("let P() = A() directive plot P()", "unknown-name", "P", "a name for a process"),
        ("let P() = A() reaction P -> 0 @ 1", "unknown-name", "P", "a name for a process"),
        ("let A() = B()", "defined-twice", "A", "defined twice"),
        ("let P(n: fl) = A() run P()", "argument-count", "()", "takes 1 value"),
        (
            "let X()@_,_,_ = idle and P() = X() and Q() = P() run Q()",
            "unbounded-space",
            "Q()",
            "unbounded",
        ),
    ]);
}

#[test]
fn a_reaction_names_only_what_can_be_counted() {
    assert_refused(&[
        ("reaction Cell -> 0 @ 1", "misplaced", "Cell", "has a position"),
        ("reaction 0 -> Sized @ 1", "misplaced", "Sized", "has parameters"),
        ("reaction A -> Gone @ 1", "unknown-name", "Gone", "species Gone"),
        ("reaction 1.5 A -> B @ 1", "bad-value", "1.5", "whole number"),
        ("reaction A -> B @ -1", "bad-value", "-1", "negative"),
        ("reaction 2E1 -> B @ 1", "syntax", "->", "a space after a coefficient"),
        ("reaction A <-> B @ 1", "syntax", "<", "each direction"),
        ("reaction A() -> B @ 1", "syntax", "(", "no brackets"),
        ("reaction A -> @ 1", "syntax", "@", "written `0`"),
        ("reaction A -> B", "syntax", "B", "`@ k`"),
        ("reaction A → B @ 1", "stray-character", "→", "`->`"),
        ("reactoin A -> B @ 1", "syntax", "reactoin", "did you mean `reaction`"),
        ("species C = 0.5", "bad-value", "0.5", "not whole"),
    ]);
    let two = format!("{PRELUDE}reaction A -> @ 1\nreaction A -> B @ 1\nreaction A B @ 1");
    assert_eq!(findings(&two), [("syntax", "@"), ("syntax", "B")]);
}

#[test]
fn the_new_words_are_still_names() {
    for (text, reactions) in [
        (
            "val species = 1, reaction = species species reaction = reaction reaction reaction -> 0 @ species",
            1,
        ),
        ("val species = 1, b = 2 > species\nreaction A -> B @ if b then 1 else 2", 1),
        ("val every = 1, species = 2 at species every every run A()", 0),
        ("val species = 1 directive allow \"unused-val\" species", 0),
        ("val species = 1 directive allow \"unused-val\" species reaction 2A -> B @ 1", 1),
        ("val k = 1 directive allow \"unused-val\" reaction A -> B @ 1", 1),
        (
            "val time = 1, sum(x: fl) = x, exp(x: fl) = exp(x) - time val k = sum(exp(1)) run floor(k) of 0",
            0,
        ),
    ] {
        let model = format!("{PRELUDE}{text}");
        assert_eq!((report(&model), program(&model).reactions.len()), (String::new(), reactions));
    }
}

#[test]
fn species_is_short_for_a_definition_and_a_run() {
    let [short, long] =
        ["species A = 3, B", "let A() = idle and B() = idle run 3 of A()"].map(program);
    assert_eq!(short.fingerprint, long.fingerprint);
}

#[test]
fn each_new_construct_is_part_of_the_fingerprint() {
    let variants = [
        "",
        "reaction A -> B @ 1",
        "reaction A -> B = 1",
        "reaction 2 A -> B @ 1",
        "reaction A -> B @ time",
        "val f(x: fl) = x reaction A -> B @ f(1)",
        "val f(x: fl) = 2 * x reaction A -> B @ f(1)",
        "let P() = A() run P()",
        "let P() = B() run P()",
        "at 1 clear A",
        "at 1 clear 1 of A",
        "at 1 every 1 clear A",
        "at 1 clear Cell",
        "at 1 clear Cell in Box",
        "directive plot sum(Sized, size) as \"s\"",
        "directive plot mean(Sized, size) as \"s\"",
    ];
    let prints = variants.map(|text| program(&format!("{PRELUDE}{text}")).fingerprint);
    assert_eq!(std::collections::BTreeSet::from(prints).len(), variants.len());
}

#[test]
fn warnings_see_through_names_functions_and_reactions() {
    let model = "val unused(x: fl) = x new a@1:chan() species A, B, Never
        let Sender(c: chan()) = !c and Start(c: chan()) = Sender(c)
        run Start(a) reaction 0 -> A @ 1 reaction A -> B @ 1";
    assert_eq!(
        findings(model),
        [("unused-val", "unused"), ("one-way-channel", "a"), ("never-created", "Never")]
    );
}
