//! The hash that checkpoints store follows a model's meaning and nothing else.

use std::collections::HashSet;

use crate::program;

const MODEL: &str = r#"
    val k = 0.5, Box = cuboid(4, 5, 6) @ <0, 0, 0>
    new a@k,1:chan(chan(), fl)
    extern fn f(point): fl
    let A(age: fl)@Box,0.1,sphere(0.5),2 = new own@1:chan()
        do mov.A(age + 1)_((this, 0), 1.1)
        or !a(own, f(this)); ?own; 2 of B()
        or ?a(reply, _); if age > 3 then !reply
    and B() = idle
    run 10 of A(0)
    at 5 clear B then run B()
    when count(A in Box) < 2 run A(1)
    directive sample 10 20 directive plot A(); A.1() as "waiting"
    directive tick 0.5 directive attempts 8 directive periodic Box
"#;

/// A change here voids every stored checkpoint.
#[test]
fn it_is_the_same_in_every_release() {
    assert_eq!(program(MODEL).fingerprint, "a4dc1be28849b44ca077324a9b43035b");
}

#[test]
fn it_ignores_how_a_model_is_written() {
    let edits = [
        ("run 10", "// ten\n/// cells\nrun (* of *) 1e1"),
        ("\n", " \t\n\n"),
        ("age", "ticks"),
        ("chan(chan(), fl)", "ch{ch*float}"),
        ("or ?a", "with ?a"),
        ("and B", "let B"),
        ("directive tick", "directive allow \"unused-val\" directive tick"),
    ];
    for (old, new) in edits {
        assert!(MODEL.contains(old));
        assert_eq!(
            program(&MODEL.replace(old, new)).fingerprint,
            program(MODEL).fingerprint,
            "{new}"
        );
    }
}

#[test]
fn it_changes_with_any_part_of_the_meaning() {
    let edits = [
        ("k = 0.5", "k = 0.6"),
        ("4, 5, 6", "5, 4, 6"),
        ("k,1:", "k:"),
        ("(0.5),2", "(0.5)"),
        ("own@1", "own@2"),
        ("age + 1", "age - 1"),
        ("0), 1.1", "1.1), 1"),
        ("?own", "!own"),
        ("2 of B", "3 of B"),
        ("then !reply", "then !reply else B()"),
        ("at 5 clear B", "at 5 clear A"),
        (" in Box", ""),
        ("10 20", "10 30"),
        ("waiting", "busy"),
        ("tick 0.5", "tick 0.25"),
        ("attempts 8", "attempts 9"),
        (" directive periodic Box", ""),
    ];
    let mut seen = HashSet::from([program(MODEL).fingerprint]);
    for (old, new) in edits {
        assert!(seen.insert(program(&MODEL.replace(old, new)).fingerprint), "{old}");
    }
}
