//! The network as a part of a larger model, against closed forms.

use bioscape::__private::{Method, Program};
use bioscape::bioscape;

use crate::{assert_mean, methods, row, run, sample};

#[test]
fn stored_genes_feed_and_drain_counted_kinds() {
    bioscape! {
        mod model;
        new eat@0.25:chan()
        let Gene(k: fl) = delay@k; (Gene(k) | Rna())
        and Rna() = do delay@1 or delay@5; (Rna() | Protein())
        and Protein() = do delay@0.5 or !eat
        and Protease()@cube(9) @ <0, 0, 0>,1,_ = do mov.Protease() or ?eat; Protease()
        directive plot Rna(); Protein()
        run Gene(2) | Gene(4) | 6 of Protease()
    }
    assert!(methods(&run(model::Model {}, 9.0)).contains(&Method::SharedNetwork));
    let rows = sample(model::Model {}, (2000, 12.0), row);
    assert_mean(rows.iter().map(|row| row[0]), 6.0);
    assert_mean(rows.iter().map(|row| (row[0] - 6.0).powi(2)), 6.0);
    assert_mean(rows.iter().map(|row| row[1]), 6.0 * 5.0 / (0.5 + 6.0 * 0.25));
}

#[test]
fn a_trigger_sees_every_count_within_a_burst() {
    bioscape! {
        mod model;
        let Source() = delay@1000; (Source() | X())
        and X() = idle
        and Batch() = idle
        when count(X) == 37 clear X then run Batch()
        run Source()
    }
    assert!(model::Model::INFO.network.is_some());
    let sim = run(model::Model {}, 50.0);
    assert!(sim.count(model::Kind::X) < 37);
    assert_eq!(
        37 * sim.count(model::Kind::Batch) + sim.count(model::Kind::X),
        sim.statistics().events
    );
}

#[test]
fn a_chain_of_forty_kinds_has_erlangs_distribution() {
    macro_rules! chain {
        ($($kind:ident $next:ident)*) => {
            bioscape! { mod model; $(let $kind() = delay@10; $next())* let End() = idle run 100 of A0() }
        };
    }
    chain!(A0 A1 A1 A2 A2 A3 A3 A4 A4 A5 A5 A6 A6 A7 A7 A8 A8 A9 A9 B0 B0 B1 B1 B2 B2 B3 B3 B4 B4 B5 B5 B6 B6 B7 B7 B8
        B8 B9 B9 C0 C0 C1 C1 C2 C2 C3 C3 C4 C4 C5 C5 C6 C6 C7 C7 C8 C8 C9 C9 D0 D0 D1 D1 D2 D2 D3 D3 D4 D4 D5 D5 D6
        D6 D7 D7 D8 D8 D9 D9 End);
    assert_eq!(model::Model::INFO.network.as_ref().unwrap().reactions.len(), 40);
    let poisson = (1..=40).scan(f64::exp(-40.0), |term, n| {
        Some(std::mem::replace(term, *term * 40.0 / f64::from(n)))
    });
    assert_mean(
        sample(model::Model {}, (100, 4.0), |sim| row(sim)[40]),
        100.0 * (1.0 - poisson.sum::<f64>()),
    );
}
