//! A file that is deep, or that stands for something huge, is refused quickly or read in full.

use crate::sbml::Sbml;
use crate::support::{Imported, import};

#[track_caller]
fn is_past_a_limit(imported: &Imported) {
    assert!(!imported.found.is_empty());
    assert!(imported.found.iter().all(|&(code, _)| code == "limit"), "{}", imported.report);
}

fn pool() -> Sbml {
    Sbml::new().amounts("A", 1.0)
}

#[test]
fn depth_is_limited() {
    let deep = "(sin ".repeat(50_000) + "A" + &")".repeat(50_000);
    is_past_a_limit(&pool().shown("x", &deep).import());
    is_past_a_limit(&pool().shown("x", &format!("(max {})", "A ".repeat(50_000))).import());
    let net = |rate: String| {
        format!("begin species\n1 A 1\nend species\nbegin reactions\n1 1 0 {rate}\nend reactions")
    };
    for rate in ["(".repeat(50_000), "-".repeat(50_000), "2*".repeat(50_000), "2^".repeat(50_000)] {
        is_past_a_limit(&import("m.net", net(rate + "2"), None));
    }
}

#[test]
fn notes_may_be_of_any_depth() {
    let notes =
        format!("<notes>{}{}</notes></model>", "<div>".repeat(50_000), "</div>".repeat(50_000));
    import("m.xml", pool().text().replace("</model>", &notes), None).clean();
}

#[test]
fn formulas_that_double_at_each_step_are_limited() {
    let (mut functions, mut rules) =
        (pool().function("f0", "(lambda (bvar x) (sin x))"), pool().shown("r0", "A"));
    for n in 0..60 {
        functions = functions
            .function(&format!("f{}", n + 1), &format!("(lambda (bvar x) (@f{n} (@f{n} x)))"));
        rules = rules.shown(&format!("r{}", n + 1), &format!("(plus r{n} r{n})"));
    }
    is_past_a_limit(&functions.shown("x", "(@f60 A)").import());
    is_past_a_limit(&rules.import());
}

#[test]
fn a_product_of_differences_is_not_multiplied_out() {
    let factors: String = (1..60).map(|n| format!("(minus A {n}.5) ")).collect();
    let imported = pool().reaction("J", "> A", &format!("(times {factors})")).import();
    assert!(imported.says("law-by-sign", "id='J'", "noise").source.text().len() < 10_000);
}

#[test]
fn a_long_chain_of_rules_may_come_in_either_order() {
    let link =
        |model: Sbml, n: usize| model.shown(&format!("r{}", n + 1), &format!("(plus r{n} 1)"));
    let start = pool().parameters("r0", 0.0);
    (0..5_000).fold(start.clone(), link).import().clean();
    (0..1_000).rev().fold(start.clone(), link).import().clean();
    is_past_a_limit(&(0..5_000).rev().fold(start, link).import());
}

#[test]
fn an_element_has_only_so_many_attributes_and_namespaces() {
    let with =
        |attributes: String| import("m.xml", pool().text().replace("id='m'", &attributes), None);
    is_past_a_limit(&with((0..50_000).map(|n| format!("a{n}='' ")).collect()));
    let nested: String = (0..50_000).map(|n| format!("<a xmlns:p{n}='{n}'>")).collect();
    is_past_a_limit(&import("m.xml", nested, None));
}
