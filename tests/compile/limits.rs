//! Each limit in the manual admits its own figure and refuses one more.

use lbs_compiler::{Code, MAX_FILE_BYTES, Source};

use crate::{findings, program, report};

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn holds_at(most: usize, model: impl Fn(usize) -> String) {
    program(&model(most));
    let past = model(most + 1);
    assert!(matches!(findings(&past)[..], [("limit", _)]), "{}", report(&past));
    assert!(report(&past).len() < 700);
}

#[test]
fn nesting() {
    holds_at(100, |n| format!("val v = {}", nested("abs(", "1", ")", n)));
    holds_at(100, |n| format!("val v = {}", nested("<", "1", ",0,0>.x", n)));
    holds_at(100, |n| format!("run {}", nested("(", "0", ")", n)));
    holds_at(100, |n| format!("run {} of 0", nested("(", "1", ")", n)));
    holds_at(100, |n| format!("new a@1:{}", nested("ch(", "fl", ")", n)));
}

#[test]
fn chains() {
    holds_at(200, |n| format!("let A() = {}0", "delay@1;".repeat(n)));
    holds_at(200, |n| format!("run {}0", "1 of ".repeat(n)));
    holds_at(200, |n| format!("run {}0", "if true then 0 else ".repeat(n)));
    holds_at(200, |n| format!("val v = {}0", "if true then 0 else ".repeat(n)));
}

#[test]
fn expressions() {
    holds_at(500, |n| format!("val v = 1{}", "*1".repeat(n)));
    holds_at(500, |n| format!("val v = true{}", "&&true".repeat(n)));
    holds_at(500, |n| format!("val p = <1, 1, 1> val v = p{}", "+p".repeat(n)));
    holds_at(500, |n| format!("val v = {}1", "-".repeat(n)));
    holds_at(200, |n| format!("val {} = 1", "v".repeat(n)));
    holds_at(256, |n| format!("val v = (1{})", ",1".repeat(n - 1)));
}

#[test]
fn a_flat_sum_may_have_any_length() {
    program(&format!(
        "species A = 1 directive plot 0{} as \"all\"",
        " + 2 * count(A) - 1".repeat(20_000)
    ));
    let comparisons = "1 + 1 < 1 + 1 && ".repeat(400);
    assert!(matches!(findings(&format!("val v = {comparisons} true"))[..], [("limit", _)]));
}

#[test]
fn functions_cannot_double_without_end() {
    let chain = |n, body: &str| {
        let link =
            |i: usize| format!(", f{i}(x: fl) = {}", body.replace('f', &format!("f{}", i - 1)));
        format!("val f0(x: fl) = x{} val v = f{n}(1)", (1..=n).map(link).collect::<String>())
    };
    holds_at(10, |n| chain(n, "f(x) + f(x)"));
    holds_at(500, |n| chain(n, "f(x)"));
    assert_eq!(findings(&chain(100, "f(x) + f(x)")).len(), 1);
    let calls =
        format!("{} run ({}) of 0", chain(10, "f(x) + f(x)"), ["f10(1)"; 10_000].join(" + "));
    assert_eq!(findings(&calls), [("limit", "f10")]);
}

#[test]
fn reactions() {
    holds_at(100, |n| format!("species A = 1 reaction {n} A -> 0 @ 1"));
    holds_at(1_000_000_000, |n| format!("species A = 1 reaction {n} A -> 0 = 1"));
    holds_at(60_000, |n| {
        format!("species A{}", (1..n).map(|i| format!(",\nA{i}")).collect::<String>())
    });
    program(&format!("species A = 1 at 1 clear A{}", ", 1 of A".repeat(1_000)));
}

#[test]
fn tuples_cannot_double_without_end() {
    let doubling = |n| (1..=n).map(|i| format!(", t{i} = (t{0}, t{0})", i - 1)).collect::<String>();
    holds_at(8, |n| format!("val t0 = 1{}", doubling(n)));
    assert_eq!(findings(&format!("val t0 = 1{}", doubling(100))).len(), 1);
    let spread = nested("min(if true then (", "1", ", 1) else (1, 1))", 30);
    assert!(matches!(findings(&format!("val v = {spread}"))[..], [("limit", _)]));
}

#[test]
fn entities_and_bytes() {
    let many: String =
        (0..301).map(|i| format!("let A{i}() = {}0\n", "mov.".repeat(200))).collect();
    assert_eq!(findings(&many), [("limit", "mov")]);
    assert!(Source::decode("model.lbs", &vec![b' '; MAX_FILE_BYTES]).is_ok());
    let error = Source::decode("model.lbs", &vec![b' '; MAX_FILE_BYTES + 1]).unwrap_err();
    assert_eq!(error.code, Code::Limit);
}

#[test]
fn width_is_not_depth() {
    program(&format!("let A() = do delay@1{}", " or delay@1+1; A()".repeat(1_000)));
    program(&format!("let A()@_,0,_ = idle run 0{}", " | 1 of A()_<-1, -1, -1>".repeat(1_000)));
    program(&format!(
        "val v = 1{}",
        (0..1_000).map(|i| format!(", v{i} = -v")).collect::<String>()
    ));
}

/// Were any level to try two readings of the same text, these would never end.
#[test]
fn a_mistake_deep_in_brackets_is_found_without_backtracking() {
    let models = [
        format!("run {}", nested("(", "0 0", ")", 99)),
        format!("run {}", nested("(", "1 1", ") of 0", 99)),
        format!("when {}", nested("count(A in ", "1 1", ")", 99)),
        format!("val v = {}", nested("count(", "1 1", ")", 99)),
        format!("let A() = {}", nested("(delay@1;", "0 0", ")", 99)),
        format!("run {}0 else delay ?", "if true then ".repeat(190)),
    ];
    for model in models {
        assert!(matches!(findings(&model)[..], [("syntax", _)]), "{}", report(&model));
    }
}
