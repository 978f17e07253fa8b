//! The lengths of microtubules, found by following private channels back from each tip.

use std::collections::{BTreeMap, HashMap};
use std::iter::successors;

use bioscape::{Error, Simulation, bioscape};
use microtubules::{Entity, Kind, Model};

bioscape! { mod microtubules = "models/microtubules.lbs"; }

fn main() -> Result<(), Error> {
    let mut sim = Simulation::new(Model::default(), 1)?;
    sim.run_until(1000.0)?;

    // From the bond ahead of a dimer to the bond behind it, which a base lacks.
    let mut backwards = HashMap::new();
    let mut ends = Vec::new();
    for dimer in sim.entities() {
        match dimer.state {
            Entity::Base { ahead } => backwards.extend([(ahead, None)]),
            Entity::Middle { behind, ahead } => backwards.extend([(ahead, Some(behind))]),
            Entity::Tip { behind } => ends.push((behind, false)),
            Entity::Cap { behind } => ends.push((behind, true)),
            Entity::Dimer | Entity::Centre { .. } => {}
        }
    }

    let mut histogram = BTreeMap::<usize, [usize; 2]>::new();
    for (bond, capped) in ends {
        let others = successors(backwards.get(&bond), |behind| backwards.get(behind.as_ref()?));
        histogram.entry(1 + others.count()).or_default()[usize::from(capped)] += 1;
    }

    println!("length  loose filaments  on the centre");
    for (length, [loose, capped]) in histogram {
        println!("{length:6} {loose:16} {capped:14}");
    }
    println!("free dimers: {}", sim.count(Kind::Dimer));
    Ok(())
}
