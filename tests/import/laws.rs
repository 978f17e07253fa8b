//! A law is judged by its algebra.

use crate::sbml::{Sbml, math};
use crate::support::{Folder, import};

fn pool() -> Sbml {
    Sbml::new().amounts("A B E", 10.0).parameters("k r K", 1.0)
}

#[track_caller]
fn reads_as(equation: &str, law: &str, expected: &[&str]) {
    let imported = pool().reaction("J", equation, law).import().clean();
    assert_eq!(imported.lines("reaction "), expected, "{law}");
}

#[test]
fn mass_action_is_found_in_any_disguise() {
    reads_as("A B > E", "(times B (divide k r) A)", &["A + B -> E @ k / r"]);
    reads_as("A > B", "(plus (times k A) (times A r))", &["A -> B @ k + r"]);
    reads_as("A > B", "(divide k (power A -1))", &["A -> B @ k"]);
    reads_as("A > B", "(times k E A)", &["A + E -> B + E @ k"]);
    reads_as("A > 2*A", "(times k A)", &["A -> 2 A @ k"]);
    reads_as("2*A > B", "(divide (times k A (minus A 1)) 2)", &["2 A -> B @ k / 2"]);
    reads_as("A A > B", "(times k (minus (power A 2) A))", &["2 A -> B @ k"]);
    reads_as("3*A > B", "(times (plus -2 A) k A (minus A 1))", &["3 A -> B @ k"]);
    reads_as("A > B", "(minus (times k B))", &["B -> A @ k"]);
}

#[test]
fn what_is_not_mass_action_is_not_made_so() {
    reads_as("2*A > B", "(times k A A)", &["2 A -> B = k * count(A) * count(A)"]);
    reads_as("A B > E", "(times k A)", &["A + B -> E = k * count(A)"]);
    reads_as("A E > B E", "(times k A)", &["A -> B @ k"]);
    reads_as("A > B", "(divide (times k A) (plus K A))", &["A -> B @ k / (K + count(A))"]);
}

#[test]
fn a_scale_spoils_the_count_of_pairs() {
    let model = pool().reaction("J", "2*A > B", "(times k A (minus A 1))");
    let scaled = import("m.xml", model.text(), Some(100.0));
    let scaled = scaled.says("law-by-sign", "id='J'", "noise is too small");
    assert_eq!(
        scaled.lines("reaction ")[0],
        "2 A -> B = k * count(A) * max(0, count(A) / scale - 1)"
    );
}

#[test]
fn a_net_law_is_split_whatever_its_flag_says() {
    let both = ["A -> B @ k", "B -> A @ r"];
    reads_as("A > B", "(minus (times k A) (times r B))", &both);
    reads_as("A > B", "(plus (times -1 r B) (times k A))", &both);
    reads_as("B > A", "(minus (minus (times k A) (times r B)))", &[both[1], both[0]]);
    reads_as("A > B", "(times k A (minus 1 (divide B (times A K))))", &[both[0], "B -> A @ k / K"]);
    reads_as("> A", "(times k (minus K A))", &["0 -> A @ k * K", "A -> 0 @ k"]);
    reads_as(
        "A > B",
        "(divide (times E (minus A B)) (plus K A))",
        &["A + E -> B + E @ 1 / (K + count(A))", "B + E -> A + E @ 1 / (K + count(A))"],
    );
    reads_as(
        "A > B",
        "(piecewise (piece (minus A B) (lt $t K)) (otherwise 0))",
        &[
            "A -> B = (if time < K then count(A) else 0)",
            "B -> A = (if time < K then count(B) else 0)",
        ],
    );
}

#[test]
fn the_algebra_sees_through_functions_rules_and_concentrations() {
    let model = Sbml::new()
        .species("A", "initialConcentration='5'")
        .species("B", "initialConcentration='0'")
        .parameters("k", 1.0)
        .parameters("off", 0.0)
        .function("net", "(lambda (bvar x) (bvar y) (minus x y))")
        .shown("flux", "(@net (times k A A) (times off B))")
        .reaction("J", "A > B", "(times cell flux)");
    let expected = ["A -> B @ k * count(A) / cell", "B -> A @ off"];
    assert_eq!(model.import().clean().lines("reaction "), expected);
}

#[test]
fn a_difference_that_is_never_negative_gains_no_noise() {
    for law in [
        "(times A (minus 1 (divide E (plus K E))))",
        "(times A (plus 1 (sin $t)))",
        "(times (minus 100 (times 2 A)) (minus 99 (times 2 A)) A)",
        "(piecewise (piece (minus A K) (gt A K)) (otherwise 0))",
    ] {
        let imported = pool().reaction("J", "A >", law).import().clean();
        assert!(imported.lines("reaction ").iter().all(|line| line.contains("max(0, ")), "{law}");
    }
}

#[test]
fn a_law_that_cannot_be_split_warns() {
    for law in ["(times k (minus A K))", "(ln (divide A B))", "(times A (sin $t))"] {
        pool().reaction("J", "A > B", law).import().says("law-by-sign", "id='J'", "`J`");
    }
}

#[test]
fn local_parameters_shadow_and_keep_their_names_where_they_can() {
    let locals = "</math><listOfParameters><parameter id='k' value='3'/><parameter id='own' value='4'/>\
                  <parameter id='E' value='5'/></listOfParameters>";
    let model =
        pool().reaction("J", "A > B", "(times k own E A)").edit("Reactions", "</math>", locals);
    let imported = model.reaction("L", "B > A", "(times k B)").import().clean();
    assert_eq!(imported.lines("reaction "), ["A -> B @ J_k * own * J_E", "B -> A @ k"]);
    assert!(imported.lines("val ").ends_with(&["J_k = 3", "own = 4", "J_E = 5"]));
}

#[test]
fn stoichiometry_may_be_a_formula_and_may_be_converted() {
    let twice = format!(
        "species='B'><stoichiometryMath>{}</stoichiometryMath></speciesReference>",
        math("(plus 1 1)")
    );
    let model =
        pool().reaction("J", "A > B", "(times k A)").edit("Reactions", "species='B'/>", &twice);
    assert_eq!(model.import().clean().lines("reaction "), ["A -> 2 B @ k"]);

    let named = pool().reaction("J", "A > B", "(times n A)").edit(
        "Reactions",
        "species='B'",
        "id='n' species='B'",
    );
    assert_eq!(
        named.clone().initial("n", "3").import().clean().lines("reaction "),
        ["A -> 3 B @ 3"]
    );
    named.initial("n", "(times 2 k)").import().says("assumed-value", "id='J'", "fixed at 2");

    let converted =
        pool().parameters("c", 3.0).species("C", "initialAmount='0' conversionFactor='c'");
    let alone = converted.clone().reaction("J", "> C", "k");
    assert_eq!(alone.import().clean().lines("reaction "), ["0 -> C @ k * c"]);
    assert_eq!(converted.reaction("J", "A > C", "A").import().lines("reaction "), ["A -> 3 C @ 1"]);
}

/// With a net law of rates 3 and 1, each of 100 molecules is on the left with chance 1/4. A source
/// and a first-order loss give a Poisson number, and a law that goes by its sign goes straight home.
#[test]
fn a_split_law_has_the_noise_of_two_reactions() {
    let model = Sbml::new()
        .species("A", "initialConcentration='5'")
        .species("B", "initialConcentration='0'")
        .species("P", "initialAmount='0'")
        .species("S", "initialConcentration='1.25' boundaryCondition='true'")
        .amounts("X Y", 5.0)
        .reaction("J", "A > B", "(times cell (minus (times 3 A) B))")
        .reaction("In", "S > P", "(times cell (minus (times 2 S) P))")
        .reaction("Home", "X > Y", "(times 4 (minus X 7))");
    let table = Folder::with("m.xml", &model.text())
        .run("m.xml --scale 10 --until 20 --samples 1 --runs 4000");
    table.ends_near("A", 2.5, 100.0 * 0.25 * 0.75 / 100.0, 4000.0);
    table.ends_near("P", 5.0, 50.0 / 100.0, 4000.0);
    table.has("S-mean", &[2.5, 2.5]);
    table.has("X-mean", &[5.0, 7.0]);
    table.has("X-sd", &[0.0, 0.0]);
}

#[test]
fn a_term_with_no_value_at_the_defaults_is_kept() {
    let law = "(plus (minus A B) (times A (piecewise (piece 3 (gt on 0)))))";
    let model =
        |on| Sbml::new().amounts("A B", 9.0).parameters("on", on).reaction("J", "A > B", law);
    model(0.0).import().says("bad-value", "id='J'", "NaN");
    assert_eq!(model(1.0).import().clean().lines("reaction").len(), 2);
}

/// There are 600 molecules at the half of a steep Hill function, so they make B at half its greatest rate.
#[test]
fn a_high_power_of_a_concentration_does_not_overflow_at_the_scale_of_a_mole() {
    let model = Sbml::new()
        .edit("Compartments", "size='2'", "size='1e-15'")
        .species("A", "initialConcentration='1e-6'")
        .amounts("B", 0.0)
        .parameters("V K", 1e-6)
        .reaction(
            "J",
            "> B",
            "(divide (times cell V (power A 14)) (plus (power K 14) (power A 14)))",
        );
    let table = Folder::with("m.xml", &model.text())
        .run("m.xml --scale 6e23 --until 1 --samples 1 --runs 400");
    table.ends_near("B", 300.0 / 6e23, 300.0 / 36e46, 400.0);
}

#[test]
fn a_net_law_with_such_a_power_is_still_split() {
    let law = "(times cell (minus A B) (divide (power E 12) (plus (power K 12) (power E 12))))";
    let model = ["A", "B", "E"]
        .into_iter()
        .fold(Sbml::new(), |model, id| model.species(id, "initialConcentration='1e-6'"))
        .edit("Compartments", "size='2'", "size='1e-15'")
        .parameters("K", 1e-6)
        .reaction("J", "A > B", law);
    let table = Folder::with("m.xml", &model.text())
        .run("m.xml --scale 6e23 --until 20 --samples 1 --runs 400");
    // Each of 1,200 molecules is on either side with the same chance.
    table.ends_near("B", 600.0 / 6e23, 300.0 / 36e46, 400.0);
}
