//! BioNetGen's networks.

use std::fmt::Write;

use crate::support::{Folder, import};

const BINDING: &str = "\
# Written for this test
substanceUnits(\"Number\");
begin parameters
    1 total      2*half  # ConstantExpression
    2 half       50  # Constant
    3 _rateLaw1  1e-2  # Constant
    4 k          -(2^2)+if((half>1)&&!0,5,0)  # ConstantExpression
end parameters
begin molecule types
    1 A(a)
end molecule types
begin functions
    1 brake() k/(1+Pairs)
    2 ramp() brake()*time()
end functions
begin species
    1 @cell::A(a) total
    2 @cell::A(a!1).A(a!1) 0
    3 @cell::$Fuel() 4
    4 @cell::B(s~u) 7
    5 @cell::B(s~p) 0
end species
begin reactions
    1 1,1 2 0.5*_rateLaw1 #_R1
    2 2 1,1 k #_reverse__R1
    3 3,4 5 k
    4 0 4 ramp
    5 3,3 3 k
    6 4,1 5,1 2*Sat k half
    7 4 0 Hill k half 3
end reactions
begin groups
    1 Pairs  2
    2 All    1,2*2,3
    3 None
end groups
";

#[test]
fn a_network_reads_as_reactions_with_its_own_names() {
    let imported = import("m.net", BINDING, None).clean();
    assert_eq!(imported.lines("species "), ["A = total", "A_A", "B_4 = B_4", "B_5"]);
    assert_eq!(
        imported.lines("reaction "),
        [
            "2 A -> A_A @ 0.5 * rateLaw1",
            "A_A -> 2 A @ k",
            "B_4 -> B_5 @ k * Fuel",
            "0 -> B_4 @ ramp(count(A_A), time)",
            "0 -> 0 @ k * Fuel * max(0, Fuel - 1)",
            "B_4 + A -> B_5 + A @ 2 * k / (half + count(B_4))",
            "B_4 -> 0 @ k * pow(count(B_4), 3 - 1) / (pow(half, 3) + pow(count(B_4), 3))",
        ]
    );
    let columns = [
        r#"count(A_A) as "Pairs";"#,
        r#"count(A) + 2 * count(A_A) + Fuel as "All";"#,
        r#"0 as "None""#,
    ];
    assert_eq!(imported.lines("    "), columns);
    assert_eq!(
        import("m.net", BINDING.replace('\n', "\r\n").replace("  ", "\t"), None).source.text(),
        imported.source.text()
    );
}

#[test]
fn a_mistake_is_shown_at_its_line() {
    for (from, to, code, phrase) in [
        ("3 3,4 5 k", "3 3,9 5 k", "malformed", "no species `9`"),
        ("3 3,4 5 k", "3 3,4 5 kk", "unknown-name", "`kk`"),
        ("3 3,4 5 k", "3 3,4 5 k*(2", "malformed", "expected `)`"),
        ("3 3,4 5 k", "3 3,4 5 -k", "bad-value", "negative"),
        ("3 3,4 5 k", "3 3,4 5 MM k", "malformed", "MM kcat Km"),
        ("3 3,4 5 k", "3 3,4 5 mratio(1,2,3)", "unsupported", "`mratio`"),
        ("brake()*time()", "tfun('table.txt')", "unsupported", "tfun"),
        ("brake()*time()", "2*ramp()", "malformed", "itself"),
        ("B(s~u) 7", "B(s~u) 0.7", "needs-scale", "--scale 1000"),
        ("substanceUnits(", "simulate(", "left-out", "`simulate`"),
    ] {
        import("m.net", BINDING.replace(from, to), None).says(code, to, phrase);
    }
    let cut = BINDING.replace("end reactions\n", "");
    import("m.net", cut, None).says("malformed", "begin reactions", "`end reactions`");
    import("m.net", BINDING.replace("molecule types", "delays"), None).says(
        "unsupported",
        "begin delays",
        "`delays`",
    );
}

/// Each reaction gives its reactants back, so it makes a Poisson number at a constant rate. At the
/// scale 10 there are 20 of S and 10 of E, and a count of mean 10·r·t is an amount of variance r·t/10.
#[test]
fn each_rate_law_fires_at_its_rate() {
    let laws = [
        ("1,1", "0.5*k", 0.5 * 3.0 * 2.0 * 1.9),
        ("3,1", "k", 3.0 * 0.25 * 2.0),
        ("1,2", "Sat k K", 3.0 * 2.0 / 6.0),
        ("1,2", "Sat k K K", 3.0 * 2.0 / 6.0 / 5.0),
        ("1,2", "Hill k K 2", 3.0 * 4.0 / 20.0),
        ("3,1", "Hill k K 0.5", 3.0 * 0.5 / 2.5 * 2.0),
        // The complex C solves C² − 7C + 2 = 0.
        ("1,2", "MM k K", 3.0 * (7.0 - 41f64.sqrt()) / 2.0),
        ("2", "f", 3.0 * 5.0),
    ];
    let (mut species, mut reactions, mut groups) = (String::new(), String::new(), String::new());
    for ((reactants, rate, _), n) in laws.iter().zip(4..) {
        writeln!(species, "{n} P{n}() 0").unwrap();
        writeln!(reactions, "{n} {reactants} {reactants},{n} {rate}").unwrap();
        writeln!(groups, "{n} made{n} {n}").unwrap();
    }
    let text = format!(
        "begin parameters\n1 k 3\n2 K 4\nend parameters\n\
         begin functions\n1 f() (Both-1)*time()\nend functions\n\
         begin species\n1 S() 2\n2 E() 1\n3 $F() 0.25\n{species}end species\n\
         begin reactions\n{reactions}end reactions\n\
         begin groups\n1 Both 1,2*2\n{groups}end groups\n"
    );
    let table =
        Folder::with("m.net", &text).run("m.net --scale 10 --until 10 --samples 1 --runs 2000");
    for ((_, _, rate), n) in laws.iter().zip(4..) {
        table.ends_near(&format!("made{n}"), rate * 10.0, *rate, 2000.0);
    }
}

#[test]
fn with_no_groups_the_columns_are_the_species() {
    let text =
        "begin species\n1 A(b) 2\n2 $B() 3\nend species\nbegin reactions\n1 1 0 1\nend reactions";
    let imported = import("m.net", text, None).clean();
    assert_eq!(imported.lines("    "), [r#"count(A) as "A(b)";"#, r#"B as "$B()""#]);
}

#[test]
fn a_local_function_is_not_taken_for_the_operator_of_its_name() {
    let text = "begin functions\n1 sign(x) 5*x\n2 g() sign(2)\nend functions\n\
                begin species\n1 A() 2\nend species\nbegin reactions\n1 1 0 g\nend reactions";
    import("m.net", text, None).says("unsupported", "2 g()", "local function `sign`");
}
