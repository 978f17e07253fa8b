//! Every way of choosing a reaction gives each its own rate. The entities here never change, so each
//! branch fires as a Poisson process.

use bioscape::__private::{Engine, Method, Thresholds, Ticketing};
use bioscape::{ErrorKind, Model, Options, Point, Simulation, Step, bioscape};

use crate::{assert_poisson, audit_steps, row, run, start_with};

/// How often each branch has fired by a time.
fn fired<M: Model>(model: M, thresholds: Thresholds, until: f64) -> Vec<u64> {
    let mut sim = start_with(model, 1, thresholds);
    sim.run_until(until).unwrap();
    sim.statistics().branches.iter().map(|branch| branch.fired).collect()
}

fn early() -> Thresholds {
    Thresholds { early_draws: 0, ..Thresholds::default() }
}

fn with_tickets() -> Thresholds {
    Thresholds { ticketing: Ticketing::Always, ..Thresholds::default() }
}

fn listing() -> Thresholds {
    Thresholds { blocked_in_a_row: 0, ..Thresholds::default() }
}

#[test]
fn senders_and_receivers_of_every_mobility_beside_private_channels() {
    bioscape! {
        mod model;
        new a@1:chan()
        let Out(k: fl) = !a; Out(k)
        and StillOut(c: chan())@_,_,_ = !c; StillOut(c)
        and MovingOut()@_,1,_ = do !a; MovingOut() or mov.MovingOut()
        and In(k: fl) = ?a; In(k)
        and StillIn(c: chan())@_,_,_ = ?c; StillIn(c)
        and MovingIn()@_,1,_ = do ?a; MovingIn() or mov.MovingIn()
        and Heavy(c: chan()) = do !c; Heavy(c) or ?c; Heavy(c)
        and Light(c: chan()) = do !c; Light(c) or ?c; Light(c)
        run 2 of Out(0) | 3 of StillOut(a)_<0, 0, 0> | MovingOut()_<0, 0, 0>
        run In(0) | 2 of StillIn(a)_<0, 0, 0> | 4 of MovingIn()_<0, 0, 0>
        run new x@7:chan() 2 of Heavy(x)
        run new x@4.1:chan() 2 of Light(x)
    }
    for thresholds in [Thresholds::default(), early()] {
        let counts = fired(model::Model {}, thresholds, 400.0);
        for (branch, rate) in
            [(0, 14.0), (1, 21.0), (2, 7.0), (4, 6.0), (5, 12.0), (6, 24.0), (8, 14.0), (10, 8.2)]
        {
            assert_poisson(counts[branch], 400.0 * rate);
        }
    }
}

#[test]
fn many_kinds_on_one_side_of_a_channel() {
    macro_rules! receivers {
        ($name:ident: $($kind:ident $count:literal)*) => {
            bioscape! {
                mod $name;
                new a@1:chan()
                $(let $kind(k: fl) = ?a; $kind(k) run $count of $kind(0))*
                let Sender(k: fl) = !a; Sender(k)
                run Sender(0)
            }
            let counts = fired($name::Model {}, Thresholds::default(), 500.0);
            counts.into_iter().zip([$($count),*]).for_each(|(fired, count)| assert_poisson(fired, 500.0 * f64::from(count)));
        };
    }
    receivers!(eight: A 1 B 3 C 1 D 2 E 1 F 1 G 4 H 1);
    receivers!(ten: A 1 B 3 C 1 D 2 E 1 F 1 G 4 H 1 I 2 J 1);
}

/// Each entity counts its own delays. No list is a power of two long.
#[test]
fn each_member_of_a_kind_delays_by_each_branch() {
    bioscape! {
        mod model;
        let X(name: fl, slow: fl, fast: fl) = do delay@1; X(name, slow + 1, fast) or delay@3; X(name, slow, fast + 1)
        run X(0, 0, 0) | X(1, 0, 0) | X(2, 0, 0) | X(3, 0, 0) | X(4, 0, 0)
    }
    for thresholds in [Thresholds::default(), early()] {
        let mut sim = start_with(model::Model {}, 1, thresholds);
        sim.run_until(2000.0).unwrap();
        for (model::Entity::X { slow, fast, .. }, _) in sim.unlocated() {
            assert_poisson(slow as u64, 2000.0);
            assert_poisson(fast as u64, 6000.0);
        }
    }
}

/// A kind's list of members changes its order with each reaction, which would hide a bias. A channel's
/// tickets keep theirs.
#[test]
fn each_pair_with_a_ticket_is_as_likely() {
    bioscape! {
        mod model;
        new a@1,1:chan()
        let Out()@_,_,_ = !a; Out()
        and In()@_,_,_ = ?a; In()
        and Lone()@_,_,_ = ?a; Lone()
        run Out()_<0, 0, 0> | 5 of In()_<0.5, 0, 0> | Out()_<9, 0, 0> | Lone()_<9.5, 0, 0>
        run 3 of Out()_<20, 0, 0> | 3 of In()_<20.5, 0, 0>
    }
    let named = Thresholds { early_draws: 0, ..with_tickets() };
    let shared =
        |least_doublings| Thresholds { named_partners: 1, least_doublings, ..with_tickets() };
    for thresholds in [named, shared(0), shared(1), shared(2)] {
        let (mut sim, mut counts) = (start_with(model::Model {}, 1, thresholds), [0; 14]);
        sim.observe_until(500.0, |event| {
            event
                .reactants()
                .for_each(|one| counts[one.located().unwrap().id.number() as usize] += 1);
        })
        .unwrap();
        for (count, partners) in counts.into_iter().zip([5, 1, 1, 1, 1, 1, 1, 1, 3, 3, 3, 3, 3, 3])
        {
            assert_poisson(count, 500.0 * f64::from(partners));
        }
    }
}

#[test]
fn a_new_seed_decides_the_very_next_choice() {
    bioscape! { mod model; let X()@_,_,_ = delay@1; X()_(this + <1, 0, 0>) run 5 of X()_<0, 0, 0> }
    let mut sim = start_with(model::Model {}, 1, early());
    sim.step().unwrap();
    let mut counts = [0; 5];
    for seed in 0..2500 {
        let mut copy = sim.clone();
        copy.reseed(seed);
        copy.step().unwrap();
        counts[copy.entities().zip(sim.entities()).position(|(a, b)| a != b).unwrap()] += 1;
    }
    counts.into_iter().for_each(|count| assert_poisson(count, 500.0));
}

#[test]
fn an_entitys_own_delays_thinned_or_not() {
    bioscape! {
        mod model;
        val k = 1
        new a@1:chan()
        let A()@cube(2) @ <0, 0, 0>,0,_ =
            do delay@0 * this.x; A() or delay@k * this.x; A() or delay@k * 3 * this.y; A() or mov.A()
        and B(c: chan())@cube(2) @ <0, 0, 0>,1,_ = do delay@(if c == a && this.x > 1 then k else 0); B(c) or mov.B(c)
        run 100 of A()_<1, 0.5, 0> | 100 of B(a)_<0.1, 1, 1>
    }
    for (k, until) in [(0.005, 2000.0), (0.1, 400.0)] {
        let counts = fired(model::Model { k }, Thresholds::default(), until);
        assert_eq!(counts[0], 0);
        assert_poisson(counts[1], 100.0 * k * until);
        assert_poisson(counts[2], 150.0 * k * until);
        assert_poisson(counts[4], 50.0 * k * until);
    }
}

#[test]
fn the_extern_fn_of_a_rate_sees_only_the_entities_of_its_kind() {
    fn checked(point: Point) -> f64 {
        assert!(point.x > 50.0);
        0.01
    }
    bioscape! {
        mod model;
        extern fn checked(point): fl
        let A()@cube(20) @ <60, 0, 0>,0.1,sphere(0.5) = do mov.A() or delay@checked(this)
        and B()@cube(20) @ <0, 0, 0>,0.1,sphere(0.5) = mov.B()
        run 200 of A() | 100 of B()
    }
    assert!(run(model::Model {}, 30.0).count(model::Kind::A) < 180);
}

#[test]
fn tickets_follow_entities_that_stop_or_start_moving() {
    bioscape! {
        mod model;
        new a@0.3,2:chan()
        let Still()@cube(4) @ <0, 0, 0>,_,_ = do !a; Still() or ?a; Still() or delay@0.02; Moving()
        and Moving()@cube(4) @ <0, 0, 0>,1,_ = do mov.Moving() or mov.Still() or ?a; Moving()
        run 8 of Still()
    }
    let mut sim = start_with(model::Model {}, 1, with_tickets());
    assert!(
        audit_steps(&mut sim, 600).contains(&Method::NamedTickets) && sim.statistics().moves > 10
    );
}

#[test]
fn the_holders_of_a_top_level_channel_are_not_left_out_of_a_sweeps_pairs() {
    bioscape! {
        mod model;
        val holders = 20
        directive periodic cube(9) @ <0, 0, 0>
        new a@0.01,0.1:chan()
        let Names()@_,0.1,sphere(0.5) = do mov.Names() or !a; Names() or ?a; Names()
        and Holds(c: chan())@_,0.1,sphere(0.5) = do mov.Holds(c) or ?c; Holds(c)
        run 150 of Names() | holders of Holds(a)
    }
    for holders in [0.0, 20.0] {
        let methods = audit_steps(&mut start_with(model::Model { holders }, 1, with_tickets()), 20);
        assert_eq!(methods.contains(&Method::PairsInSweep), holders == 0.0);
    }
}

/// Each source has reactions that are blocked and others that are not, and its reactants come and go.
#[test]
fn lists_follow_the_counts_and_the_entities() {
    bioscape! {
        mod model;
        val radius = 1, ticks = 0
        new a@5,radius:chan() new b@3:chan()
        let Jam(k: fl)@_,0,_,1 =
            do ?a; Jam(k)_((this, 0), 2) or delay@30 * k; Jam(k)_((this, 0), 2) or delay@30; Jam(k)_((this, 0), 2 * k)
            or delay@0.2; Jam(k) or delay@0.2
        and Walker(k: fl)@_,1,_,1 = do mov.Walker(k) or delay@200 * k; Walker(k)_((this, 0), 2) or delay@k; Walker(k)
        and Key() = do !a; Key() or delay@0.4 or !b; (Key() | Jam(1)_((<0, 0, 0>, 0), 2)) or ?b; Key()
        and Tag(k: fl) = do !a; Tag(k) or ?a; Tag(k) or delay@0.5
        and Post()@_,_,_ = do !a; Post() or delay@0.5
        and Source(k: fl) = delay@2; (Source(k + 1) | if k - 4 * floor(k / 4) == 0 then Key() else
            if k - 4 * floor(k / 4) == 1 then Tag(0) else if k - 4 * floor(k / 4) == 2 then Post()_<0, 0, 0> else Jam(1)_<0, 0, 0>)
        run Source(0) | Jam(1)_<0, 0, 0> | if ticks > 0 then Walker(1)_<0, 0, 0>
    }
    for (radius, ticks) in [(1.0, 0.0), (f64::INFINITY, 1.0)] {
        assert!(
            audit_steps(&mut start_with(model::Model { radius, ticks }, 1, listing()), 4000)
                .contains(&Method::Suspension)
        );
    }
}

#[test]
fn listed_reactions_of_counted_kinds_keep_their_rates() {
    bioscape! {
        mod model;
        new a@2:chan()
        let Jam()@_,_,_,1 = ?a; Jam()_((this, 0), 2)
        and Free(k: fl) = ?a; Free(k)
        and Key() = !a; Key()
        run Jam()_<0, 0, 0> | Free(0) | 3 of Key()
        at 100 run 4 of Key()
    }
    let mut sim = start_with(model::Model {}, 1, listing());
    sim.run_until(200.0).unwrap();
    assert!(audit_steps(&mut sim.clone(), 1).contains(&Method::Suspension));
    assert_poisson(sim.statistics().branches[1].fired, 2.0 * 100.0 * (3.0 + 7.0));
}

#[test]
fn a_trigger_in_a_burst_reads_the_regions() {
    bioscape! {
        mod model;
        let Source() = delay@1; (Source() | X())
        and X() = idle and Dot()@_,_,_ = idle
        when count(X) == 2 + count(Dot in cube(1) @ <0, 0, 0>) clear Source
        run Source() | 7 of Dot()_<0.5, 0.5, 0.5>
    }
    assert_eq!(row(&run(model::Model {}, 99.0)), [0.0, 9.0, 7.0]);
}

/// With none left, the propensity is 0 × (0 - 1).
#[test]
fn a_network_whose_total_is_minus_0_is_at_rest() {
    bioscape! { mod model; new a@1:chan() let P() = do !a or ?a run 2 of P() }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    assert_eq!([sim.step(), sim.step()], [Ok(Some(Step::Reaction)), Ok(None)]);
    let mut engine = Engine::start(&model::Model {}, 1, None, Thresholds::default()).unwrap();
    engine.run(99.0, u64::MAX).unwrap();
    assert!(engine.core().at_rest_since().is_some());
}

#[test]
fn a_network_whose_total_overflows_is_a_fault() {
    bioscape! { mod model; let P() = delay@1 and Q(k: fl) = delay@k; Q(k) run P() | 2 of Q(1e308) }
    let error = Simulation::new(model::Model {}, 1).unwrap().step().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ClockStalled, "{error}");
    assert!(error.to_string().contains("add up to inf"), "{error}");
}

/// There are more propensities than one block has.
#[test]
fn each_reaction_of_a_network() {
    bioscape! {
        mod model;
        let P() = do delay@1; (P() | X()) or delay@2; (P() | X()) or delay@3; (P() | X()) or delay@4; (P() | X())
            or delay@5; (P() | X()) or delay@6; (P() | X()) or delay@7; (P() | X()) or delay@8; (P() | X())
            or delay@9; (P() | X()) or delay@10; (P() | X())
        and X() = idle
        run P()
    }
    for (count, rate) in fired(model::Model {}, Thresholds::default(), 1000.0).into_iter().zip(1..)
    {
        assert_poisson(count, 1000.0 * f64::from(rate));
    }
}

#[test]
fn the_list_of_an_own_delay_ends_when_its_entity_changes() {
    bioscape! {
        mod model;
        let A(factor: fl)@_,_,_,1 = do delay@1e6 * factor; B()_((this, 0), factor) or delay@1; A(0.5)
        and B()@_,_,_,1 = idle
        run A(2)_<0, 0, 0>
    }
    let sim = run(model::Model {}, 20.0);
    assert!(sim.statistics().blocked < 10_000 && sim.count(model::Kind::B) == 1);
}

#[test]
fn rates_that_all_turn_negative_at_one_tick_are_a_fault() {
    bioscape! { mod model; let A(age: fl)@_,1,_ = do mov.A(age + 1) or delay@1e-9 * (2 - age) run 9 of A(0)_<0, 0, 0> }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    assert_eq!(
        (sim.run_until(9.0).unwrap_err().kind(), sim.time()),
        (ErrorKind::InvalidValue, 3.0)
    );
}

#[test]
fn a_run_may_stay_at_its_limit_of_entities() {
    bioscape! {
        mod model;
        val more = 0
        let X(k: fl) = delay@1; (X(k + 1) | if more > 0 then X(k))
        run 5 of X(0)
    }
    let until_9 = |more| {
        Simulation::with_options(model::Model { more }, 1, &Options::new().max_entities(5))
            .unwrap()
            .run_until(9.0)
    };
    assert_eq!(
        (until_9(0.0), until_9(1.0).unwrap_err().kind()),
        (Ok(()), ErrorKind::TooManyEntities)
    );
}

#[test]
fn a_reaction_may_change_only_the_sign_of_a_zero() {
    bioscape! { mod model; let X(zero: fl)@_,_,_ = delay@1; X(-zero) run X(0)_<0, 0, 0> }
    let mut sim = Simulation::new(model::Model {}, 1).unwrap();
    for is_negative in [true, false, true] {
        sim.step().unwrap();
        let model::Entity::X { zero } = sim.entities().next().unwrap().state;
        assert_eq!(zero.is_sign_negative(), is_negative);
    }
}
