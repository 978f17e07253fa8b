//! What cannot be run exactly is named at its line, and nothing is dropped in silence.

use crate::sbml::{Sbml, math};
use crate::support::import;

fn decay() -> Sbml {
    Sbml::new().amounts("A B", 10.0).parameters("k", 1.0).reaction("J", "A > B", "(times k A)")
}

#[test]
fn what_has_no_exact_form_is_refused_by_name() {
    let rule = |tag: &str, attributes| format!("<{tag} {attributes}>{}</{tag}>", math("k"));
    let event = |trigger, target, value| decay().event("e", trigger, &[(target, value)]);
    let inside = |tag, formula| format!("</trigger><{tag}>{}</{tag}>", math(formula));
    let timed = event("(gt $t 1)", "A", "1");
    let varying = format!(
        "species='B'><stoichiometryMath>{}</stoichiometryMath></speciesReference>",
        math("A")
    );
    for (model, at, phrase) in [
        (decay().add("Rules", &rule("rateRule", "variable='k'")), "<rateRule", "rate rule for `k`"),
        (decay().add("Rules", &rule("algebraicRule", "")), "<algebraicRule", "algebraic rule"),
        (decay().edit("Reactions", "id='J'", "id='J' fast='true'"), "id='J'", "fast reaction `J`"),
        (decay().reaction("L", "A > 0.5*B", "k"), "id='L'", "fractional stoichiometry 0.5 of `B`"),
        (decay().edit("Reactions", "species='B'/>", &varying), "id='J'", "stoichiometry"),
        (decay().shown("x", "($delay A 2)"), "variable='x'", "delay"),
        (decay().shown("x", "($normal 0 1)"), "variable='x'", "`normal`"),
        (decay().shown("x", "(arctan A)"), "variable='x'", "`arctan` of a value that changes"),
        (decay().shown("x", "(diff A)"), "variable='x'", "<diff>"),
        (
            timed.clone().edit("Events", "</trigger>", &inside("delay", "2")),
            "id='e'",
            "delay of the event `e`",
        ),
        (timed.edit("Events", "</trigger>", &inside("priority", "A")), "id='e'", "priority"),
        (event("(gt (sin $t) 0)", "A", "1"), "id='e'", "more than once"),
        (event("(gt A $t)", "A", "1"), "id='e'", "both the time and a species"),
        (event("(gt A 1)", "k", "2"), "id='e'", "on a count that sets `k`"),
        (event("(gt $t 1)", "k", "A"), "id='e'", "sets `k` from a species"),
        (event("(gt $t k)", "k", "2"), "id='e'", "`k`, which a trigger reads"),
    ] {
        model.import().says("unsupported", at, phrase);
    }
}

#[test]
fn a_mistake_in_the_file_is_shown_at_its_line() {
    let law = format!("<kineticLaw>{}</kineticLaw>", math("(times k A)"));
    let ruled = "boundaryCondition";
    for (model, code, at, phrase) in [
        (decay().shown("x", "missing"), "unknown-name", "variable='x'", "`missing`"),
        (decay().reaction("L", "C > A", "k"), "unknown-name", "id='L'", "`C`"),
        (decay().parameters("A", 7.0), "defined-twice", "value='7'", "`A`"),
        (decay().shown("x", "y").shown("y", "x"), "malformed", "id='x'", "in terms of itself"),
        (decay().initial("k", "J"), "malformed", "id='k'", "in terms of itself"),
        (
            decay().function("f", "(lambda (bvar x) (@f x))").shown("x", "(@f 1)"),
            "malformed",
            "id='f'",
            "itself",
        ),
        (
            decay().function("f", "(lambda (bvar x) x)").shown("x", "(@f)"),
            "malformed",
            "variable='x'",
            "1 argument",
        ),
        (decay().shown("x", "(divide 1)"), "malformed", "variable='x'", "2 arguments"),
        (decay().rule("B", "1"), "malformed", "id='J'", ruled),
        (decay().edit("Reactions", &law, ""), "malformed", "id='J'", "no kinetic law"),
        (decay().edit("Parameters", "value='1'", "value='1,5'"), "malformed", "id='k'", "`1,5`"),
        (decay().add("Things", "<thing/>"), "malformed", "<listOfThings>", "<listOfThings>"),
        (decay().edit("Reactions", "</reaction>", "</reactoin>"), "malformed", "id='J'", "XML"),
        (decay().amounts("C", -3.0), "bad-value", "id='C'", "-3"),
    ] {
        model.import().says(code, at, phrase);
    }
}

#[test]
fn what_is_left_out_is_told() {
    let constraint = format!("<constraint>{}</constraint>", math("(gt A 0)"));
    decay().add("Constraints", &constraint).import().says(
        "left-out",
        "<constraint>",
        "not checked",
    );
    let lawless = decay().edit("Reactions", &math("(times k A)"), "");
    lawless.import().says("left-out", "id='J'", "never happens");
    // From Level 3 Version 2 on, these are allowed and mean nothing.
    let empty = decay()
        .add("Rules", "<assignmentRule variable='k'/>")
        .add("Rules", "<rateRule variable='A'/>");
    assert_eq!(empty.import().clean().lines("reaction "), ["A -> B @ k"]);
}

#[test]
fn a_package_is_refused_only_if_it_changes_the_meaning() {
    let with = |package: &str, required: bool, inside: &str| {
        let address = format!("http://www.sbml.org/sbml/level3/version1/{package}/version1");
        let text = decay().text().replace("</model>", &format!("{inside}\n</model>"));
        let head = format!("<sbml xmlns:p='{address}' p:required='{required}' ");
        import("m.xml", text.replace("<sbml ", &head), None)
    };
    with("comp", true, "<p:listOfSubmodels/>").says("unsupported", "<p:list", "package `comp`");
    with("comp", true, "").clean();
    with("layout", false, "<p:listOfLayouts/>").clean();
    with("fbc", false, "<p:listOfObjectives/>").says("left-out", "<p:list", "package `fbc`");
}

#[test]
fn other_xml_is_told_apart() {
    import("m.xml", "<html/>", None).says("malformed", "<html", "not SBML");
    import("m.xml", decay().text().replace("level='2'", "level='1'"), None).says(
        "unsupported",
        "<sbml",
        "Level `1`",
    );
    assert_eq!(import("m.xml", "", None).found, [("malformed", 1)]);
}

#[test]
fn an_element_in_another_namespace_is_never_dropped_in_silence() {
    let stray = decay().edit("Reactions", "<reaction ", "<reaction xmlns='' ");
    stray.import().says("malformed", "id='J'", "not in the namespace of the file");
    let comp = "<port xmlns='http://www.sbml.org/sbml/level3/version1/comp/version1'/>";
    decay().add("Species", comp).import().says("malformed", "<port", "package `comp`");
    let own = decay().add("Species", "<colour xmlns='urn:tool'/>");
    own.import().says("left-out", "<colour", "is not SBML");
}
