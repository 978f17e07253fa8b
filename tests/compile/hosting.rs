//! The places in a Rust program where the macro works.

use bioscape::{Simulation, bioscape};

bioscape! { mod decay = "models/decay.lbs"; }

bioscape! { mod from_the_package_root = "tests/compile/models/decay.lbs"; }

macro_rules! population {
    ($module:ident, $(#[$doc:meta])* $entity:ident: $ty:ty, $count:expr, $end:literal) => {
        bioscape! {
            mod $module;
            $(#[$doc])*
            let $entity(value: $ty) = idle
            run $count of $entity(-1)
            directive sample $end
        }
    };
}

population!(wrapped, /** A cell. */ Cell: fl, 2 + 3, 10.0);

#[test]
fn a_file_is_found_beside_the_source_or_from_the_package_root() {
    assert_eq!([decay::Model::default().k, from_the_package_root::Model::default().k], [0.5; 2]);
    let sim = Simulation::new(decay::Model::default(), 1).unwrap();
    assert_eq!(sim.count(decay::Kind::Cell), 100);
}

#[test]
fn fragments_of_another_macro_keep_their_grouping() {
    let sim = Simulation::new(wrapped::Model::default(), 1).unwrap();
    assert_eq!(sim.count(wrapped::Kind::Cell), 5);
}

#[test]
fn text_that_rust_cuts_into_other_tokens_reads_as_in_a_file() {
    bioscape! {
        mod inner;
        (* a comment (* that happens to lex *) *)
        val nest = ((1, 2), 3), r#type = nest.1.2
        let A()@_,0,_ = delay@1.(B()_this|r#type of B()_<-1,0,0>)
        and B()@_,0,_ = idle
        run A()_<0,0,0>
    }
    let mut sim = Simulation::new(inner::Model::default(), 1).unwrap();
    sim.run_until(100.0).unwrap();
    assert_eq!(sim.count(inner::Kind::B), 3);
}
