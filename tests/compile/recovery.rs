//! One pass finds every independent mistake, and tells each once.

use crate::findings;

#[test]
fn mistakes_of_every_stage_are_found_together() {
    let model = "val k = 0,5
                 let A() = do delay@1 A() or delay@missing or delay@2; B or delay@true
                 and B() = delay@-1; A(1)
                 run A() | Absent()";
    let expected = [
        ("decimal-comma", "0,5"),
        ("missing-separator", "A"),
        ("unknown-name", "missing"),
        ("missing-parentheses", "B"),
        ("type-mismatch", "true"),
        ("bad-value", "-1"),
        ("argument-count", "(1)"),
        ("unknown-name", "Absent"),
    ];
    assert_eq!(findings(model), expected);
}

#[test]
fn what_depends_on_a_mistake_is_not_blamed() {
    let uses = "val j = 2 * k let A() = do delay@j or !a(k) or ?a(x); B(x + k) run A() | B(k)";
    let faulty = [
        "val k = 0,5      new a@1:chan(fl)   let B(x: fl) = idle",
        "val k = absent   new a@1:chan(fl)   let B(x: fl) = idle",
        "val k: bool = 1  new a@1:chan(fl)   let B(x: fl) = idle",
        "val k = 1        new a:chan(fl)     let B(x: fl) = idle",
        "val k = 1        new a@1:chan(flo)  let B(x: fl) = idle",
        "val k = 1        new a@1:chan(fl)   let B(x) = delay@x",
        "val k = 1        new a@1:chan(fl)   let B(x: flo) = delay@x",
        "val k = 1        new a@1:chan(fl)   let B(x: fl) = delay@x; (B(x) | B(x)\n",
        "val k = 1        new a@1:chan(fl)   let C() = delay@1 B(x: fl) = do !a(x) or delay@x",
    ];
    for declarations in faulty {
        let model = format!("{declarations} {uses}");
        assert_eq!(findings(&model).len(), 1, "{declarations}: {:?}", findings(&model));
    }
}

#[test]
fn a_comment_that_never_ends_hides_no_names() {
    assert_eq!(findings("run A() (* oops\nlet A() = idle"), [("unclosed", "(*")]);
}

#[test]
fn this_is_ambiguous_even_before_the_model_is_seen_to_scale() {
    let model = "let A(at_: (point*fl)*fl)@_,0,_ = do delay@this.2 or delay@1; A(at_)_at_";
    assert_eq!(findings(model), [("ambiguous-this", "this.2")]);
    let model = "let A()@_,0,_ = delay@1; A()_((this.1, 0), 2)";
    assert_eq!(findings(model), [("ambiguous-this", "this.1")]);
}
