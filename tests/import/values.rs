//! What ids and operators stand for.

use std::f64::consts::{E, PI};

use crate::sbml::Sbml;
use crate::support::{Folder, import};

/// The time is 0.5, `n` counts 5, and the parameters named like built-ins are 7.
#[test]
fn every_operator_has_its_value() {
    let x = 0.5f64;
    let cases = [
        ("(plus)", 0.0),
        ("(times)", 1.0),
        ("(minus 1 (minus $t n))", 5.5),
        ("(divide 1 (divide $t n))", 10.0),
        ("(power (minus n) 2)", 25.0),
        ("(minus (power n 2))", -25.0),
        ("(power #exponentiale $t)", x.exp()),
        ("(times #pi #exponentiale pi)", PI * E * 7.0),
        ("(plus time count (exp exp) (min inf #infinity) $t)", 21.5 + 7f64.exp()),
        ("(root n)", 5f64.sqrt()),
        ("(root (degree 3) n)", 5f64.cbrt()),
        ("(floor (log (times 200 n)))", 3.0),
        ("(floor (log (logbase 3) (plus n 238)))", 5.0),
        ("(log n)", 5f64.log10()),
        ("(log (logbase 2) n)", 5f64.log2()),
        ("(ceiling $t)", 1.0),
        ("(floor (minus $t))", -1.0),
        ("(abs (minus $t))", 0.5),
        ("(factorial n)", 120.0),
        ("(factorial (minus n 5))", 1.0),
        ("(minus (factorial (times 3 n)) 1307674368000)", 0.0),
        ("(factorial (times 4 n))", 2432902008176640000.0),
        ("(tan $t)", x.tan()),
        ("(sec $t)", 1.0 / x.cos()),
        ("(csc $t)", 1.0 / x.sin()),
        ("(cot $t)", 1.0 / x.tan()),
        ("(sinh $t)", x.sinh()),
        ("(cosh $t)", x.cosh()),
        ("(tanh $t)", x.tanh()),
        ("(tanh (times 1000 n))", 1.0),
        ("(sech $t)", 1.0 / x.cosh()),
        ("(csch $t)", 1.0 / x.sinh()),
        ("(coth $t)", 1.0 / x.tanh()),
        ("(arcsinh (minus n))", -5f64.asinh()),
        ("(arccosh n)", 5f64.acosh()),
        ("(arctanh $t)", x.atanh()),
        ("(arcsech $t)", 2f64.acosh()),
        ("(arccsch $t)", 2f64.asinh()),
        ("(arccoth n)", 0.2f64.atanh()),
        ("(arcsin 0.5)", PI / 6.0),
        ("(arccos 0.5)", PI / 3.0),
        ("(arctan 1)", PI / 4.0),
        ("(arcsec 2)", PI / 3.0),
        ("(arccsc 2)", PI / 6.0),
        ("(arccot 1)", PI / 4.0),
        ("(quotient (minus n) 2)", -2.0),
        ("(rem (minus n) 3)", -2.0),
        ("(max 1 n 3)", 5.0),
        ("(min 1 $t 3)", 0.5),
        ("(plus (lt 1 n 6) (lt 1 n 4) #true)", 2.0),
        ("(xor (gt n 1) n #true)", 1.0),
        ("(xor (gt n 1) $t)", 0.0),
        ("(implies (gt n 1) (eq n 4))", 0.0),
        ("(and (or (neq n 5) (geq n 5)) (not (leq n 4)) n)", 1.0),
        ("(eq (gt n 1) (gt n 2))", 1.0),
        ("(piecewise (piece 1 (gt n 5)) (piece 2 n) (otherwise 3))", 2.0),
        ("(@choose (gt n 1) (@round $t))", 1.5),
        ("(@choose (@above n) 3)", 3.0),
        ("(@clock n)", 5.5),
        ("($delay n 0)", 5.0),
        ("($rateOf made)", 1.5e-30),
        ("Make", 1e-30),
        ("(semantics n <annotation>text</annotation>)", 5.0),
        ("$avogadro", 6.02214179e23),
        ("<cn~type='e-notation'>1.5<sep/>-3</cn>", 1.5e-3),
        ("<cn~type='rational'>-3<sep/>4</cn>", -0.75),
        ("<cn~type='integer'~base='16'>1F</cn>", 31.0),
    ];
    let model = Sbml::new()
        .amounts("n", 5.0)
        .species("made", "initialAmount='0'")
        .reaction("Make", "> 3*made", "1e-30")
        .parameters("pi time count exp inf", 7.0)
        .function("round", "(lambda (bvar pi) (plus pi 1))")
        .function("choose", "(lambda (bvar if) (bvar x) (piecewise (piece x if) (otherwise 0)))")
        .function("above", "(semantics (lambda (bvar x) (gt (@round x) 5)))")
        .function("clock", "(lambda (bvar t) (plus t $t))");
    let numbered = cases.iter().enumerate();
    let model =
        numbered.fold(model, |model, (index, case)| model.shown(&format!("c{index}"), case.0));
    let table = Folder::with("m.xml", &model.text()).run("m.xml --until 0.5 --samples 1");
    for (index, (formula, expected)) in cases.iter().enumerate() {
        let found = table.column(&format!("c{index}"))[1];
        assert!((found - expected).abs() <= 1e-12 * expected.abs(), "{formula} is {found}");
    }
}

#[test]
fn amounts_and_concentrations_follow_sizes_assignments_and_settings() {
    let model = Sbml::new()
        .add("Compartments", "<compartment id='dot' spatialDimensions='0'/>")
        .add("Compartments", "<compartment id='bud' constant='false'/>")
        .rule("bud", "(plus 1 $t)")
        .species("dense", "initialConcentration='3'")
        .species("counted", "initialAmount='3'")
        .species("both", "initialConcentration='3' hasOnlySubstanceUnits='true'")
        .species("assigned", "initialAmount='99'")
        .species("ruled", "")
        .add("Species", "<species id='point' compartment='dot' initialAmount='4'/>")
        .add("Species", "<species id='held' compartment='bud' initialConcentration='0.25' boundaryCondition='true'/>")
        .parameters("k", 0.0)
        .initial("assigned", "(plus k total)")
        .initial("k", "(times 2 counted)")
        .shown("total", "(plus ruled point both)")
        .rule("ruled", "(times 2 dense)")
        .shown("diluted", "held");
    let folder = Folder::with("m.xml", &model.text());
    let table = folder.run("m.xml --until 1 --samples 1");
    assert_eq!(table.header(), "time,dense,counted,both,assigned,ruled,point,held,total,diluted");
    for (heading, value) in [
        ("dense", 6.0),
        ("counted", 3.0),
        ("both", 6.0),
        ("ruled", 12.0),
        ("total", 16.0),
        ("assigned", 38.0),
        ("held", 0.25),
    ] {
        table.has(heading, &[value; 2]);
    }
    table.has("diluted", &[0.25, 0.125]);

    let table = folder.run("m.xml --until 0 --set dense=5 --set counted=7");
    table.has("dense", &[10.0]);
    table.has("assigned", &[2.0 * (7.0 + 10.0 + 4.0 + 6.0)]);
}

#[test]
fn ids_that_cannot_be_names_keep_their_headings() {
    let ids = "run run_ _x x _1 species reaction time count self";
    let model = Sbml::new().amounts(ids, 1.0).parameters("scale", 2.0).reaction(
        "J",
        "run > species",
        "scale",
    );
    let folder = Folder::with("m.xml", &model.text());
    let table = folder.run("m.xml --scale 4 --until 0 --set run_=5 --set x=3");
    assert_eq!(
        table.0,
        "time,run,run_,_x,x,_1,species,reaction,time_,count,self\n0,1,5,1,3,1,1,1,1,1,1\n"
    );
}

#[test]
fn an_amount_that_is_not_whole_needs_a_scale() {
    let model = Sbml::new().amounts("A", 3.0).amounts("B", 0.025).text();
    import("m.xml", &model, None).says("needs-scale", "id='B'", "--scale 10000");
    import("m.xml", &model, Some(1000.0)).clean();
    import("m.xml", &model, Some(1.0)).says("left-out", "id='B'", "rounds to no entities");
    Sbml::new().amounts("A", 1e-12).import().says("needs-scale", "id='A'", "--scale 1e14");
}

#[test]
fn a_missing_value_is_told_only_where_it_is_needed() {
    let model =
        Sbml::new().edit("Compartments", "size='2'", "").add("Parameters", "<parameter id='k'/>");
    model.clone().amounts("A", 1.0).import().clean();
    model.clone().species("A", "initialConcentration='1'").import().says(
        "assumed-value",
        "id='cell'",
        "taken as 1",
    );
    model.clone().species("A", "").import().says("assumed-value", "id='A'", "taken as 0");
    model.shown("x", "k").import().says("malformed", "id='k'", "has no value");
}
