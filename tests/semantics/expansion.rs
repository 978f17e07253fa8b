//! Snapshots of the generated code, which put each change of it into review.
//! `INSTA_UPDATE=always cargo test --test semantics expansion` renews them.

use lbs_compiler::{Source, check, expand};

fn expansion(text: &str) -> String {
    let source = Source::verbatim("model.lbs", text.to_owned());
    let checked = check(&source);
    assert!(checked.diagnostics.is_empty(), "{:?}", checked.diagnostics);
    expand(&source, &checked.program.unwrap())
}

#[test]
fn a_network_of_counters() {
    insta::assert_snapshot!(expansion(
        "val n = 100
         new pair@1 / n:chan()
         let P() = do !pair; D() or ?pair
         and D() = do delay@1; 2 of P() or delay@5; D()
         run n of P()"
    ));
}

#[test]
fn filaments_in_space() {
    insta::assert_snapshot!(expansion(
        "val Box = cube(20) @ <0, 0, 0>
         extern fn ageing(fl): fl
         new join@1,0.2:chan(chan(), point)
         let Free()@Box,0.1,sphere(1) = new y@0.3,0:chan()
             do mov.Free() or !join(y, this); Root(y, 0) or ?join(x, p); !x; Free()_glue(this, p)
         and Root(x: chan(), age: fl)@Box,0.1,sphere(1) =
             do ?x; Free() or delay@ageing(age) or mov.Root(x, age + 1)
         when count(Root in Box) > 5 clear Root then run Free()
         run 50 of Free()"
    ));
}
