//! The paper conjectures that well typed programs stay well typed and space consistent. These tests
//! try that on random models, and audit the engine after each of their steps.
//!
//! `SOUNDNESS_SEED` and `SOUNDNESS_MODELS` make the test that compiles them search further.

mod dynamics;
mod expr;
mod host;
mod model;
mod networks;
mod process;
mod tape;
mod types;

use std::collections::HashSet;

use bioscape::__private::Method;
use lbs_compiler::{Source, Style, check, render};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::model::{Generated, generate};
use crate::tape::{Rule, tapes};

fn config(seed: u64) -> Config {
    Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..Config::default()
    }
}

fn sample(seed: u64, count: u64) -> Vec<Vec<u16>> {
    let mut runner = TestRunner::new(config(seed));
    (0..count).map(|_| tapes().new_tree(&mut runner).unwrap().current()).collect()
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

proptest! {
    #![proptest_config(config(1))]

    #[test]
    fn every_well_typed_model_is_accepted(tape in tapes()) {
        let source = Source::verbatim("model.lbs", generate(&tape, None).text);
        let report = render(&source, &check(&source).diagnostics, Style::Plain);
        prop_assert!(report.is_empty(), "{report}\n{}", source.text());
    }

    #[test]
    fn line_ends_mean_nothing(tape in tapes()) {
        let text = generate(&tape, None).text;
        let layouts = [text.replace('\n', " "), text.replace(' ', "\n"), text];
        let [flat, tall, plain] = layouts.map(|text| {
            check(&Source::verbatim("model.lbs", text)).program.map(|program| program.fingerprint)
        });
        prop_assert!(flat == plain && tall == plain);
    }

    #[test]
    fn one_broken_rule_gets_one_error_on_its_line(tape in tapes(), site: prop::sample::Index) {
        let site = site.index(generate(&tape, None).sites.len());
        let Generated { text, sites } = generate(&tape, Some(site));
        let line = text.lines().position(|line| line.contains(tape::MARK)).unwrap() as u32 + 1;
        let source = Source::verbatim("model.lbs", text);
        let errors = check(&source).diagnostics;
        let found: Vec<_> = errors.iter().map(|e| (e.code, source.locate(e.span).line)).collect();
        let report = render(&source, &errors, Style::Plain);
        prop_assert_eq!(found, [(sites[site].code(), line)], "{}\n{}", report, source.text());
    }
}

#[test]
fn the_models_offer_every_rule_to_be_broken() {
    let sites = sample(1, 50).into_iter().flat_map(|tape| generate(&tape, None).sites);
    assert_eq!(sites.collect::<HashSet<_>>(), HashSet::from(Rule::ALL));
}

#[test]
fn accepted_models_compile_without_a_warning_and_pass_every_audit() {
    let tapes = sample(setting("SOUNDNESS_SEED", 1), setting("SOUNDNESS_MODELS", 90));
    let model = |(tape, index): (&Vec<u16>, u64)| match index % 3 {
        0 => generate(tape, None).text,
        _ if index % 9 < 3 => networks::generate(tape),
        _ => dynamics::generate(tape),
    };
    let models: Vec<_> = tapes.iter().zip(0..).map(model).collect();
    let outcomes = host::run(&models);
    // Models that never start, stop at once or take only the simplest paths would prove nothing.
    let lively = outcomes.iter().filter(|outcome| outcome.steps >= 200).count();
    println!("{lively} of {} models were lively", models.len());
    assert!(outcomes.len() == models.len() && 2 * lively >= models.len());
    for method in Method::ALL.iter().map(|method| format!("{method:?}")) {
        let users = outcomes.iter().filter(|outcome| outcome.methods.contains(&method)).count();
        println!("{users} used {method}");
        assert!(users > 0, "no model used {method}");
    }
}
