//! Networks of `reaction`s, with laws, beside processes, names for processes and repeated interventions.

use crate::model::allowances;
use crate::tape::Tape;

const SPECIES: [&str; 6] = ["A", "B", "C", "D", "Gene", "Enzyme"];

/// `X` and `Y` stand for the counts of two species. None is a fault.
const RATES: [&str; 12] = [
    "1",
    "0.05",
    "k",
    "2 * k",
    "k / 9",
    "hill(X, 4)",
    "1 / (1 + pow(5 / X, 2.5))",
    "max(0, X - Y) / 9",
    "saturate(2, X)",
    "1 + cos(time * 20)",
    "if time - floor(time) < 0.1 then 5 else 0",
    "(exp(-time) - exp(-3 * time)) * hill(Y + time, 2)",
];

/// The model that a tape describes.
pub fn generate(decisions: &[u16]) -> String {
    let tape = &mut Tape::new(decisions, None);
    let has_laws = !tape.one_in(4);
    let reactions = tape.pick(&[3, 12, 30, 80]);
    // The smallest have no stored entity, so that their networks evaluate laws directly.
    let is_counted = reactions == 3;
    let rate = |tape: &mut Tape<'_>| {
        let [x, y] = [(); 2].map(|()| format!("count({})", tape.pick(&SPECIES)));
        tape.pick(if has_laws { &RATES } else { &RATES[..5] }).replace('X', &x).replace('Y', &y)
    };
    let mut lines = vec![
        "val k = 0.5, hill(x: fl, half: fl) = x * x / (half * half + x * x)".to_owned(),
        "extern fn saturate(fl, fl): fl".to_owned(),
        format!("species A = 20, B = {}, C = 2, D", tape.pick(&[0, 9, 40])),
        format!("new bind@({}):chan()", rate(tape)),
        format!("let Gene() = do delay@({}); (Gene() | Batch(2)) or ?bind; C()", rate(tape)),
        format!(
            "and Enzyme() = do !bind; Enzyme() or delay@{}",
            tape.pick(&["0.1", "1 / count(Enzyme)"])
        ),
        format!(
            "and Batch(n: fl) = if n > 0 then (Batch(n - 1) | {})",
            if is_counted || tape.one_in(2) { "A()" } else { "Aged(time)" }
        ),
        "run 3 of (Gene() | Enzyme())".to_owned(),
        // A species that nothing makes, so that this law is never offered.
        "species Absent reaction Absent -> A = 1 / count(Absent)".to_owned(),
    ];
    if !is_counted {
        let law = rate(tape);
        lines.push(format!("let Aged(born: fl) = do delay@(time - born) * ({law}); D() or ?bind"));
    }
    for _ in 0..reactions {
        let taken = tape.pick(&[1, 2, 2, 1, 0, 3]);
        let given = tape.below(taken + 2).min(2);
        let (reactants, products) = (side(tape, taken), side(tape, given));
        let slowing = if taken > 1 { "0.05 * " } else { "" };
        let sign = tape.pick(&["@", "@", "@", "="]);
        lines.push(format!("reaction {reactants} -> {products} {sign} {slowing}({})", rate(tape)));
    }
    let interventions = [
        "at 0.05 every 0.1 clear 2 of A, D then run (count(D) + 1) of B()",
        "when count(A) < 5 run 9 of if random() < 0.7 then A() else Batch(1)",
        "at 0.2 clear Enzyme",
    ];
    lines.extend(interventions.into_iter().filter(|_| tape.one_in(2)).map(str::to_owned));
    lines.extend(allowances());
    lines.join("\n")
}

fn side(tape: &mut Tape<'_>, entities: usize) -> String {
    let names: Vec<_> = (0..entities).map(|_| tape.pick(&SPECIES)).collect();
    if names.is_empty() { "0".to_owned() } else { names.join(" + ") }
}
