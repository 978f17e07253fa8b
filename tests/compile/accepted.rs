//! What well formed text means, where it could be read in more than one way.

use lbs_compiler::program::{
    CheckTime, Expr, ExprKind, Instance, Prefix, Presence, Process, Program,
};

use lbs_compiler::Host;

use crate::{findings, program};

fn same_meaning(one: &str, other: &str) -> bool {
    program(one).fingerprint == program(other).fingerprint
}

fn first_product(program: &Program) -> &Instance {
    let Process::Instance(instance) = &program.definitions[0].branches[0].continuation else {
        panic!("the first continuation is no instance")
    };
    instance
}

#[test]
fn operators_bind_as_the_manual_says() {
    let cases = [
        ("1 - 2 - 3", "(1 - 2) - 3"),
        ("1 + 2 * 3 / 4", "1 + ((2 * 3) / 4)"),
        ("-1 * 2", "(-1) * 2"),
        ("-<1, 2, 3>.x", "-(<1, 2, 3>.1)"),
        ("not 1 < 2 && true || false", "((not (1 < 2)) && true) || false"),
        ("true || false && true", "true || (false && true)"),
        ("if true then 1 else 2 + 3", "if true then 1 else (2 + 3)"),
        ("cube(9)@<0,0,0> - cube(1)@<1,1,1>", "(cube(9)@<0,0,0>) - (cube(1)@<1,1,1>)"),
        ("((1, 2), 3).1.2", "(((1, 2), 3).1).2"),
    ];
    for (bare, bracketed) in cases {
        assert!(
            same_meaning(&format!("val v = {bare}"), &format!("val v = {bracketed}")),
            "{bare}"
        );
    }
    assert!(!same_meaning("val v = 1 - 2 - 3", "val v = 1 - (2 - 3)"));
}

#[test]
fn a_dot_ends_a_prefix_unless_it_selects() {
    let model = |body| format!("let x() = idle and A(k: fl, p: point) = {body}");
    let cases = [
        ("delay@k.0", "delay@k; ()"),
        ("delay@k.2 of x()", "delay@k; 2 of x()"),
        ("delay@k.x()", "delay@k; x()"),
        ("delay@p.x.x()", "delay@(p.1); x()"),
        ("delay@p.1.2 of x()", "delay@(p.1); 2 of x()"),
        ("delay@1.0.delay@k.0", "delay@1; (delay@k)"),
        ("delay@1.(x() | x())", "delay@1; (x() | x())"),
        ("delay@k; p.2 of x()", "delay@k; (p.y) of x()"),
        ("delay@k; floor(k) of x()", "delay@k; (floor(k)) of x()"),
    ];
    for (dotted, plain) in cases {
        assert!(same_meaning(&model(dotted), &model(plain)), "{dotted}");
    }
}

#[test]
fn or_and_else_belong_to_the_nearest() {
    let model = |body| format!("let A(b: bool) = {body}");
    let cases = [
        ("do delay@1; do delay@2 or delay@3", "delay@1; (do delay@2 or delay@3)"),
        ("do delay@1; delay@2 with delay@3", "do delay@1; (delay@2) or delay@3"),
        ("delay@1; if b then if b then 0 else A(b)", "delay@1; if b then (if b then 0 else A(b))"),
    ];
    for (bare, bracketed) in cases {
        assert!(same_meaning(&model(bare), &model(bracketed)), "{bare}");
    }
}

#[test]
fn several_values_are_one_tuple() {
    assert!(same_meaning("new a@1:ch(fl, float)", "new a@1.0:chan{fl*fl}"));
    assert!(same_meaning(
        "val v = min((1, 2)), w = norm(1, 2, 3)",
        "val v = min(1, 2), w = norm(<1, 2, 3>)"
    ));
    assert!(same_meaning(
        "let A(p: point) = idle run A(1, 2, 3)",
        "let A(p: point) = idle run A(<1, 2, 3>)"
    ));
}

#[test]
fn this_is_a_pair_only_where_one_is_expected() {
    let program = program(
        "let A(p: point, q: point*fl)@_,0,_ = delay@1; A(this, this)_((fst(this), 0), snd(this))",
    );
    let Instance { arguments, location: Some(location), .. } = first_product(&program) else {
        panic!()
    };
    assert!(matches!(arguments[0].kind, ExprKind::This));
    let ExprKind::Tuple(pair) = &arguments[1].kind else { panic!() };
    assert!(matches!([&pair[0].kind, &pair[1].kind], [ExprKind::This, ExprKind::Scale]));
    assert!(matches!(location.point.kind, ExprKind::This));
    let Some(Expr { kind: ExprKind::Checked(_, _, factor), .. }) = &location.factor else {
        panic!()
    };
    assert!(matches!(factor.kind, ExprKind::Scale));
}

#[test]
fn choices_are_numbered_as_they_begin_and_hold_what_they_need() {
    let program = program(
        "new a@1:chan(fl, fl)
         let X(kept: fl, lost: fl)@_,0,_ = do ?a(u, v); delay@u; delay@kept or delay@lost; delay@1
         and Y() = !a(1, 2); delay@1",
    );
    let outline = program.definitions.iter().map(|entity| {
        let held = entity.parameters.iter().map(|id| program.variables[id.0].name.as_str());
        format!("{}({})", entity.name, held.collect::<Vec<_>>().join(" "))
    });
    let expected = ["X(kept lost)", "X.1(kept u)", "X.2(kept)", "X.3()", "Y()", "Y.1()"];
    assert_eq!(outline.collect::<Vec<_>>(), expected);
    assert!(matches!(program.definitions[3].presence, Presence::Inherited(id) if id.0 == 0));
    assert!(matches!(program.definitions[5].presence, Presence::Nowhere));
}

#[test]
fn only_written_numbers_are_parameters() {
    let program = program("val a = 2, b = -1e-3, c = 2 * a, d = pi, e = a");
    let defaults: Vec<_> = program.vals.iter().map(|val| val.parameter).collect();
    assert_eq!(defaults, [Some(2.0), Some(-0.001), None, None, None]);
}

#[test]
fn unguarded_constants_are_tested_at_the_start() {
    let program = program(
        "val k = 1 extern fn f(fl): fl
         let A(x: fl) = do delay@2*k or delay@x or delay@f(k) or delay@1; if x > 0 then delay@k",
    );
    let branches = program.definitions.iter().flat_map(|entity| &entity.branches);
    let is_early = branches.map(|branch| {
        let Prefix::Delay(rate) = &branch.prefix else { panic!() };
        matches!(rate.kind, ExprKind::Checked(_, CheckTime::Start, _))
    });
    assert_eq!(is_early.collect::<Vec<_>>(), [true, false, false, true, false]);
}

#[test]
fn a_condition_may_shield_a_bad_constant() {
    let model =
        |test| format!("val k = -1 let A(x: fl) = delay@1; if {test} then delay@k run A(1)");
    assert_eq!(findings(&model("k > 0")), []);
    assert_eq!(findings(&model("x > 0 && k > 0")), []);
    assert_eq!(findings(&model("k < 0")), [("bad-value", "k")]);
    assert_eq!(findings(&model("x > 0")), [("bad-value", "k")]);
}

#[test]
fn constants_are_computed_by_every_operator() {
    let truths = [
        "sqrt(16) == 4 && abs(-2) == 2 && floor(2.7) == 2 && pow(2, 10) == 1024",
        "exp(0) == 1 && ln(1) == 0 && sin(0) == 0 && cos(pi) == -1 && min(1, 2) + max(1, 2) == 3",
        "dot(<1, 2, 3>, <4, 5, 6>) == 32 && cross(<1, 0, 0>, <0, 1, 0>).z == 1",
        "norm(<3, 4, 0>) == 5 && unit(<0, 0, 2>).z == 1 && dist(<1, 1, 1>, <1, 4, 5>) == 5",
        "(2 * <1, 2, 3> - <1, 1, 1> / 2 + -<1, 1, 1>).y == 2.5 && snd(1, 2) / 4 == 0.5",
        "1 <= 1 && 2 >= 1 && 1 != 2 && not 1 > 1 && (false || 1 < inf)",
    ];
    for truth in truths {
        let model = format!("at (if {truth} then -1 else 1) run ()");
        assert!(matches!(findings(&model)[..], [("bad-value", _)]), "{truth}");
    }
}

#[test]
fn built_ins_can_be_shadowed_and_rust_keywords_are_names() {
    let model = "val min = min(1, 2), pi = 2 * pi, any = <0, 0, 0>, count = 3
                 extern fn sqrt(fl, fl): fl
                 let self(type: fl, fn: fl)@_,0,_ = delay@sqrt(min * pi, count) + type + fn
                 run self(1, 2)_any";
    assert_eq!(findings(model), []);
}

#[test]
fn the_dialect_of_the_earlier_bioscape_is_read() {
    let model = "directive sample 5.0 1
                 directive plot Seed();Root()
                 val corner = <1.0, 1.0, 1.0> (***Soil**)
                 val bed:space = cuboid(9.0, 9.0, 9.0) @ corner
                 new water@1.0, 20.0 : chan
                 let Seed() @ bed , 1.0, sphere(1.0) = ( do ?water;Root() with mov.Seed() )
                 let Root() @ bed , 0.0, sphere(1.0) = !water;()
                 run (3 of Seed() | 1 of Root())";
    assert_eq!(findings(model), []);
}

#[test]
fn doc_comments_reach_the_program() {
    let program = program(
        "/// A rate.\n///\n/// Per second.\nval k = 1,\n/// Other.\nj = 2 // no\n/// It.\nlet A() = idle",
    );
    let docs = [&program.vals[0].doc, &program.vals[1].doc, &program.definitions[0].doc];
    assert_eq!(docs, ["A rate.\n\nPer second.", "Other.", "It."]);
}

#[test]
fn only_a_model_that_rust_runs_is_offered_an_extern_fn() {
    let offers = |text: &str, host| {
        let help = lbs_compiler::check_for(&crate::source(text), host).diagnostics.remove(0).help;
        help.unwrap().contains("extern fn")
    };
    let model = "let A() = delay@hill(1) run A()";
    assert!(!offers(model, Host::Command) && offers(model, Host::Rust));
    assert!(offers(&format!("{model} extern fn other(): fl"), Host::Command));
}

#[test]
fn copies_are_whole_but_for_rounding() {
    let model = |count| format!("let A() = idle run ({count}) of A()");
    for count in ["(1 - 0.7) * 100", "0.29 * 100", "0.3 - 0.1 - 0.2", "1e8 - 5e-5"] {
        assert_eq!(crate::findings(&model(count)), [], "{count}");
    }
    for count in ["30 + 1e-8", "0 - 1e-8", "0 - 1", "1e8 + 1e-3", "1e17", "inf"] {
        assert_eq!(crate::findings(&model(count))[0].0, "bad-value", "{count}");
    }
}

#[test]
fn between_cannot_define_the_period_that_it_reads() {
    let model = "val p = between(<0, 0, 0>, <2, 2, 2>, 0.5), Box = cube(9) @ p let A()@Box,0,_ = idle run A()";
    assert_eq!(crate::findings(model), []);
    assert_eq!(crate::findings(&format!("{model} directive periodic Box"))[0].0, "used-too-early");
}

#[test]
fn a_curled_prime_is_mended_as_a_prime() {
    for prime in ["’", "′"] {
        let model = format!("val k{prime} = 1");
        assert_eq!(crate::findings(&model), [("stray-character", prime)]);
        assert!(crate::report(&model).contains("`'`"), "{}", crate::report(&model));
    }
}
