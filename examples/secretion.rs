//! The paper's secreting bacteria. An observer checks where each ion appears.

use bioscape::{Error, Simulation, bioscape};

bioscape! { mod secretion = "models/secretion.lbs"; }

fn main() -> Result<(), Error> {
    let (model, end) = (secretion::Model::default(), 10_000.0);
    let expected = model.bacteria * model.secretion_rate * end;
    let mut sim = Simulation::new(model, 1)?;

    let mut distances = Vec::new();
    sim.observe_until(end, |event| {
        let mut places = event.products().filter_map(|product| Some(product.located()?.position));
        if let (Some(bacterium), Some(ion)) = (places.next(), places.next()) {
            distances.push(bacterium.distance(ion));
        }
    })?;

    println!("ions secreted: {}", sim.count(secretion::Kind::Hydronium));
    println!("a Poisson process gives: {expected:.0} ± {:.0}", expected.sqrt());
    let mean = distances.iter().sum::<f64>() / distances.len() as f64;
    println!("mean distance of a new ion from its cell's centre: {mean:.3} µm");
    Ok(())
}
