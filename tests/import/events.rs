//! Events at times and on counts.

use crate::sbml::{Sbml, math};
use crate::support::{Folder, import};

const FALSE_BEFORE: &str = "<trigger initialValue='false'>";

fn priority(value: &str) -> String {
    format!("</trigger><priority>{}</priority>", math(value))
}

#[test]
fn events_at_fixed_times_set_species_and_parameters() {
    let no_delay = format!("</trigger><delay>{}</delay>", math("0"));
    let model = Sbml::new()
        .amounts("A", 1.0)
        .amounts("B", 2.0)
        .amounts("early never ranked", 0.0)
        .species("dense", "initialConcentration='0' boundaryCondition='true'")
        .parameters("k start", 1.0)
        .parameters("stop", 3.0)
        .shown("seen", "k")
        .event("swap", "(geq $t 1)", &[("A", "B"), ("B", "A")])
        .edit("Events", "</trigger>", &no_delay)
        .event("dose", "(and (leq 1 (divide $t 2)) (lt $t 9))", &[("dense", "(plus k $t)")])
        .event("off", "(geq $t stop)", &[("k", "0")])
        .event("on", "(geq (minus $t start) 0)", &[("k", "5")])
        .event("held", "(geq $t 0)", &[("never", "1")])
        .event("closed", "(and (geq $t 2) (lt $t 1))", &[("never", "2")])
        .event("empty", "(and (gt $t 2) (leq $t 2))", &[("never", "3")])
        .event("first", "(geq $t 0)", &[("early", "1")])
        .edit("Events", "<trigger>", FALSE_BEFORE)
        .event("low", "(eq $t 4)", &[("ranked", "(times 10 ranked)")])
        .edit("Events", "</trigger>", &priority("1"))
        .edit("Events", "id='low'", "id='low' useValuesFromTriggerTime='false'")
        .event("high", "(eq $t 4)", &[("ranked", "7")])
        .edit("Events", "</trigger>", &priority("2"));
    let folder = Folder::with("m.xml", &model.text());
    let table = folder.run("m.xml --until 4 --samples 4");
    table.has("A", &[1.0, 2.0, 2.0, 2.0, 2.0]);
    table.has("B", &[2.0, 1.0, 1.0, 1.0, 1.0]);
    table.has("dense", &[0.0, 0.0, 14.0, 14.0, 14.0]);
    table.has("seen", &[1.0, 5.0, 5.0, 0.0, 0.0]);
    table.has("early", &[1.0; 5]);
    table.has("never", &[0.0; 5]);
    table.has("ranked", &[0.0, 0.0, 0.0, 0.0, 70.0]);
    folder.run("m.xml --until 4 --samples 4 --set start=4").has("seen", &[1.0, 1.0, 1.0, 0.0, 5.0]);
}

/// The source is on at 10 from 1 to 2 and at 20 until 4, so it makes a Poisson number of mean 50.
#[test]
fn events_on_counts_act_as_they_turn_true_and_a_rate_follows_its_events() {
    let model = Sbml::new()
        .amounts("made X laps", 0.0)
        .amounts("full fuller", 9.0)
        .parameters("k", 0.0)
        .reaction("Make", "> made", "k")
        .reaction("Tick", "> X", "20")
        .event("on", "(gt $t 1)", &[("k", "10")])
        .event("double", "(gt $t 2)", &[("k", "(times 2 k)")])
        .event("off", "(gt $t 4)", &[("k", "0")])
        .event("stop", "(geq laps 1)", &[("laps", "(minus laps 1)")])
        .event("lap", "(geq X 2)", &[("X", "0"), ("laps", "1")])
        .event("held", "(gt full 5)", &[("full", "1")])
        .event("fresh", "(gt fuller 5)", &[("fuller", "1")])
        .edit("Events", "<trigger>", FALSE_BEFORE);
    let table = Folder::with("m.xml", &model.text()).run("m.xml --until 5 --samples 1 --runs 4000");
    table.ends_near("made", 50.0, 50.0, 4000.0);
    table.ends_near("X", 0.5, 0.25, 4000.0);
    table.has("laps-mean", &[0.0, 0.0]);
    table.has("full-mean", &[9.0, 9.0]);
    table.has("fuller-mean", &[1.0, 1.0]);
}

#[test]
fn events_that_interfere_are_refused_and_limits_on_one_count_are_not() {
    let pool = Sbml::new().amounts("A B", 10.0).reaction("J", "A > B", "A");
    let limits = pool.clone().event("top", "(gt A 30)", &[("A", "(divide A 2)")]);
    limits.event("floor", "(lt A 5)", &[("A", "10")]).import().clean();

    let together = pool.clone().event("one", "(lt A 5)", &[("B", "0")]).event(
        "two",
        "(gt B 15)",
        &[("A", "20")],
    );
    together.import().says("unsupported", "id='two'", "a pair of events");
    let timed =
        pool.event("one", "(geq $t 1)", &[("A", "0")]).event("two", "(geq $t 1)", &[("B", "A")]);
    timed.import().says("unsupported", "id='two'", "a pair of events");
}

#[test]
fn a_trigger_that_holds_at_one_count_or_between_two_events_is_seen_to_interfere() {
    let pool = Sbml::new().amounts("A B", 10.0).reaction("J", "> A", "1");
    for limit in ["1000", "5000", "123456789"] {
        let reset = pool.clone().event("one", &format!("(eq A {limit})"), &[("A", "0")]);
        let counted = reset.event("two", &format!("(geq A {limit})"), &[("B", "(plus B 1)")]);
        counted.import().says("unsupported", "id='two'", "a pair of events");
    }
    let spike = pool.clone().event("up", "(geq $t 5)", &[("A", "100")]).event(
        "seen",
        "(gt A 50)",
        &[("B", "0")],
    );
    spike.import().clean();
    let undone = spike.event("down", "(geq $t 5)", &[("A", "0")]);
    undone.import().says("unsupported", "id='down'", "between them");

    let reader = pool.parameters("k", 0.0).event("seen", "(gt A 50)", &[("B", "k")]);
    let dosed = reader.clone().event("up", "(geq $t 5)", &[("A", "100")]);
    let changed = dosed.event("late", "(gt $t 5)", &[("k", "7")]);
    changed.import().says("unsupported", "id='late'", "between them");
    let off = |time| format!("(and (geq $t {time}) (gt k 0))");
    reader
        .event("up", &off(5), &[("A", "100")])
        .event("down", &off(9), &[("A", "0")])
        .import()
        .clean();
}

#[test]
fn events_keep_their_order_at_one_time_and_in_a_long_schedule() {
    let model = Sbml::new()
        .species("A", "initialConcentration='0'")
        .parameters("k rate", 1.0)
        .shown("last", "k")
        .shown("dosed", "rate")
        .event("after", "(gt $t 1)", &[("k", "(times 2 k)")])
        .event("at", "(geq $t 1)", &[("k", "3")])
        .amounts("B", 0.0)
        .event("copy", "(gt $t 1)", &[("B", "A")])
        .event("fill", "(geq $t 1)", &[("A", "3")])
        .edit("Events", "</trigger>", &priority("1"))
        .event("grow", "(geq $t 1)", &[("cell", "5")])
        .edit("Events", "</trigger>", &priority("2"));
    let model = (1..=400).fold(model, |model, n| {
        model.event(&format!("e{n}"), &format!("(geq $t {n})"), &[("rate", &(n % 7).to_string())])
    });
    let table = Folder::with("m.xml", &model.text()).run("m.xml --until 400 --samples 400");
    assert_eq!((table.column("last")[2], table.column("A")[2]), (6.0, 15.0));
    assert_eq!(table.column("B")[2], 3.0);
    assert!(
        table.column("dosed").into_iter().zip(0..).skip(1).all(|(it, n)| it == f64::from(n % 7))
    );
}

#[test]
fn a_dose_that_rounds_to_nothing_is_reported() {
    let dosed = |dose| Sbml::new().amounts("A", 0.0).event("e", "(geq $t 1)", &[("A", dose)]);
    dosed("(plus A 0.3)").import().says("left-out", "id='e'", "0.3 of `A` rounds to no entities");
    import("m.xml", dosed("0.001").text(), Some(100.0)).says("left-out", "id='e'", "--scale 1e5");
    import("m.xml", dosed("0.001").text(), Some(1000.0)).clean();
}
