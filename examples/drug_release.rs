//! A drug leaves a bead in two doses. The release is set beside the diffusion equation's.
//!
//! A molecule that crosses the surface and returns between two ticks goes unseen, so the bead keeps
//! a little more than theory says.

use std::f64::consts::PI;

use bioscape::{Error, Simulation, bioscape};
use drug_release::{Kind, Model};

bioscape! { mod drug_release = "models/drug_release.lbs"; }

/// The share of a dose that is still inside a sphere which nothing enters again.
fn remaining(model: &Model, time: f64) -> f64 {
    if time <= 0.0 {
        return if time == 0.0 { 1.0 } else { 0.0 };
    }
    let age = model.gel_diffusion * time / model.radius.powi(2);
    let modes = (1..100).map(|n| (f64::from(n) * PI).powi(2));
    modes.map(|mode| 6.0 / mode * (-mode * age).exp()).sum()
}

fn main() -> Result<(), Error> {
    let model = Model::default();
    let mut sim = Simulation::new(model, 1)?;

    println!("time in s  in the bead  in theory  in the tissue  at the target");
    for time in (0..=1500).step_by(150).map(f64::from) {
        sim.run_until(time)?;
        let doses = remaining(&model, time) + remaining(&model, time - model.second_dose);
        let theory = model.dose * doses;
        let (trapped, free) = (sim.count(Kind::Trapped), sim.count(Kind::Free));
        let target = sim.column("at the target")?;
        println!("{time:9} {trapped:12} {theory:10.0} {free:14} {target:14}");
    }
    Ok(())
}
