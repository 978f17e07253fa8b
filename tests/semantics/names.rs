//! Names for processes.

use bioscape::{Simulation, bioscape};

use crate::{row, run};

#[test]
fn a_name_is_placed_as_if_it_were_written_out() {
    macro_rules! same {
        ($($body:tt)*) => {{
            bioscape! {
                mod model;
                directive allow "never-created" directive allow "one-way-channel"
                let Cell(n: fl)@_,_,sphere(1) = idle
                and Link(n: fl, c: chan())@_,_,sphere(0.5) = idle
                and Seed()@_,_,sphere(1) = delay@1; $($body)*
                and Twins(n: fl) = new c@1:chan() (Link(n, c) | Tail(n, c) | Link(n + 2, c))
                and Tail(n: fl, c: chan()) = Link(n + 1, c)_(<9, 9, n>, 3)
                and Many(n: fl) = (2 of (Twins(n) | Cell(n)_(<0, 0, 50>, 9)) | Cell(-n))
                run Seed()_<0, 0, 0>
            }
            let sim = run(model::Model {}, 99.0);
            let mut all: Vec<_> = sim.entities().map(|it| format!("{:?}", (it.id, it.position, it.state))).collect();
            all.sort();
            all
        }};
    }
    let written = same!((
        2 of ((new c@1:chan() (Link(4, c) | Link(5, c)_(<9, 9, 4>, 3) | Link(6, c))) | Cell(4)_(<0, 0, 50>, 9)) | Cell(-4)
    ));
    assert_eq!((written.len(), same!(Many(4))), (9, written));
}

#[test]
fn a_name_may_recurse_a_million_deep_before_its_instances() {
    bioscape! {
        mod model;
        val length = 1e6
        let Row(n: fl) = if n > 0 then (Row(n - 1) | A())
        and A() = idle
        run 3 of Row(length)
    }
    assert_eq!(row(&run(model::Model::default(), 0.0)), [3e6]);
    let error = Simulation::new(model::Model { length: 1e7 }, 1).unwrap_err();
    assert!(error.message().contains("`Row` does not come to an end"), "{error}");
}

#[test]
fn a_chain_shares_a_fresh_channel_between_neighbours() {
    bioscape! {
        mod model;
        let Chain(n: fl, left: chan()) = if n == 0 then End(left) else new right@9:chan() (Link(left, right) | Chain(n - 1, right))
        and Link(left: chan(), right: chan()) = ?left; !right
        and Head(right: chan()) = !right
        and End(left: chan()) = ?left; Done()
        and Done() = idle
        run 4 of new first@9:chan() (Head(first) | Chain(30, first))
        directive plot Done(); Link()
    }
    assert_eq!(row(&run(model::Model {}, 99.0)), [4.0, 0.0]);
}
