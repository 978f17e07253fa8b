//! Where each warning begins and ends.

use crate::findings;

fn codes(model: &str) -> Vec<&'static str> {
    findings(model).into_iter().map(|(code, _)| code).collect()
}

#[test]
fn a_shape_fits_up_to_exact_contact() {
    // Each has a size that just fits, by elementary geometry.
    let cases = [
        ("cuboid(9, 2, 9) @ o", "sphere(r)", 1.0),
        ("sphere(1) @ o", "cube(r)", 2.0 / 3f64.sqrt()),
        ("sphere(3) @ o", "capsule(1, r)", 4.0),
        ("capsule(1, 8) @ o", "cuboid(8, r, r)", 2f64.sqrt()),
        ("sphere(4) @ o - sphere(3) @ o", "sphere(r)", 0.5),
        ("cube(4) @ o - cube(2) @ <1, 1, 1>", "cube(r)", 1.0),
    ];
    for (space, shape, limit) in cases {
        let model =
            |r: f64| format!("val o = <0, 0, 0>, r = {r} let A()@{space},0,{shape} = idle run A()");
        assert_eq!(codes(&model(limit)), [""; 0], "{shape} in {space}");
        assert_eq!(codes(&model(limit * 1.001)), ["never-fits"], "{shape} in {space}");
    }
}

#[test]
fn an_entity_may_fit_by_being_scaled_down() {
    let model = |rest| format!("let A()@cube(1) @ <0, 0, 0>,0,sphere(1) = idle {rest}");
    assert!(codes(&model("run A()_((any, 0), 0.5)")).is_empty());
    assert_eq!(codes(&model("run A()_((any, 0), 0.6)")), ["never-fits"]);
    let shrinks =
        "and B()@_,0,_ = do delay@1; B()_((this, 0), 0.9) or delay@1; A() run B()_<0, 0, 0>";
    assert!(codes(&model(shrinks)).is_empty());
    assert_eq!(codes("let A()@_,0,_,0.5 = idle run A()_<0, 0, 0>"), ["never-fits"]);
}

#[test]
fn channels_are_followed_through_parameters_messages_and_vals() {
    let heard = [
        "new a@1:ch let A(c: ch) = ?c and B() = !a run A(a) | B()",
        "new a@1:ch val b = a let A() = do !a or ?b run A()",
        "new a@1:ch(ch*fl) let A() = new c@1:ch do !a(c, 1); !c or ?a(d, _); ?d run A()",
        "new a@1:ch let A(p: ch*fl) = delay@1; B(p) and B(c: ch, x: fl) = do ?c or !a run A(a, 1)",
    ];
    for model in heard {
        assert_eq!(findings(model), [], "{model}");
    }
    let deaf = "new a@1:ch new b@1:ch let A(c: ch) = !c and B(c: ch) = ?c run A(a) | A(b) | B(b)";
    assert_eq!(findings(deaf), [("one-way-channel", "a")]);
}

#[test]
fn only_the_choice_directly_under_a_new_cannot_share_it() {
    let model = |rest| {
        format!(
            "let B(c: ch) = ?c and A() = delay@1; new c@1:ch {rest} run A() | B(g) new g@1:ch let C() = !g run C()"
        )
    };
    assert_eq!(findings(&model("new d@1:ch !c")), [("unshared-channel", "!c")]);
    assert_eq!(findings(&model("(!c | B(c))")), []);
    assert_eq!(findings(&model("delay@1; (!c | B(c))")), []);
}

#[test]
fn entities_that_only_make_each_other_are_never_created() {
    let model =
        "let A() = delay@1; B() and B() = delay@1; delay@1; A() and C() = idle at 1 run C()";
    assert_eq!(findings(model), [("never-created", "A"), ("never-created", "B")]);
}

#[test]
fn a_mov_in_a_continuation_takes_the_step() {
    assert_eq!(findings("let A()@_,1,_ = delay@1; mov.A() run A()_<0, 0, 0>"), []);
    assert_eq!(findings("let A()@_,0,_ = mov.A() run A()_<0, 0, 0>"), []);
}

#[test]
fn the_tick_matters_only_where_a_mov_does_more_than_move() {
    let model = |tick, next| {
        format!("directive tick {tick} let A(n: fl)@_,1,_ = mov.{next} run A(0)_<0, 0, 0>")
    };
    for next in ["A(n)", "A(n)_(this + <1, 0, 0>)", "A(n)_((this, 0), 1)"] {
        assert_eq!(findings(&model(0.5, next)), [], "{next}");
    }
    for next in ["A(n + 1)", "0", "(A(n) | A(n))", "A(n)_((this, 0), 2)", "if n > 0 then A(n)"] {
        assert_eq!(findings(&model(0.5, next)), [("tick-dependent", "mov")], "{next}");
        assert_eq!(findings(&model(1.0, next)), [], "{next}");
    }
}

#[test]
fn a_jump_is_suspect_only_in_a_model_that_scales() {
    let model = |max, to| format!("let A()@_,0,_{max} = delay@1; A()_{to} run A()_<0, 0, 0>");
    assert_eq!(codes(&model(",2", "(this, 1)")), ["jump-not-scaling"]);
    for (max, to) in
        [("", "(this, 1)"), (",_", "(this, 1)"), (",2", "(this, 0.0)"), (",2", "(fst(this), 1)")]
    {
        assert_eq!(findings(&model(max, to)), [], "{max} {to}");
    }
}

#[test]
fn allow_silences_one_code_for_the_names_given() {
    let model = |allow| format!("val a = 1, b = 2 let A() = idle directive allow {allow}");
    assert_eq!(findings(&model("\"unused-val\" a")), [("unused-val", "b"), ("never-created", "A")]);
    assert_eq!(findings(&model("\"unused-val\"")), [("never-created", "A")]);
}

#[test]
fn a_run_with_movers_must_reach_its_first_tick() {
    let model = |rest| format!("let A()@_,1,_ = mov.A() run A()_<0, 0, 0> directive sample {rest}");
    assert_eq!(findings(&model("0.5")), [("ends-before-tick", "0.5")]);
    assert_eq!(findings(&model("5 directive tick 2 * 3")), [("ends-before-tick", "5")]);
    for rest in ["1", "0", "0.3 directive tick 3 * 0.1", "0.5 directive tick 0.01"] {
        assert_eq!(findings(&model(rest)), [], "{rest}");
    }
    assert_eq!(findings("let A()@_,0,_ = delay@1 run A()_<0, 0, 0> directive sample 0.5"), []);
}

#[test]
fn a_clear_is_partial_until_it_names_every_choice() {
    let model = |rest| format!("let X() = delay@1; delay@1; delay@1; X() run X() {rest}");
    for rest in [
        "at 1 clear X",
        "at 1 clear X, X.1",
        "when count(X) > 9 clear X.2, X",
        "at 1 clear X at 2 clear X.1, X.2",
    ] {
        assert_eq!(findings(&model(rest)), [("partial-clear", "X")], "{rest}");
    }
    for rest in ["at 1 clear X.2, X, X.1", "at 1 clear X.1", "at 1 clear X at 1 clear X.1, X.2"] {
        assert_eq!(findings(&model(rest)), [], "{rest}");
    }
}
