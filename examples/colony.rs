//! The paper's growing, dividing colony: how fast it grows, and how its sizes spread.

use bioscape::{Error, Simulation, bioscape};

bioscape! { mod colony = "models/colony.lbs"; }

fn main() -> Result<(), Error> {
    let model = colony::Model::default();
    let mut sim = Simulation::new(model, 1)?;

    println!("time  cells  radius in µm: smallest  median  largest");
    for time in (0..=25).step_by(5) {
        sim.run_until(time.into())?;
        let cells = sim.entities_of(colony::Kind::Bacterium);
        let mut radii: Vec<f64> = cells.map(|cell| cell.scale * model.cell_radius).collect();
        radii.sort_by(f64::total_cmp);
        let n = radii.len();
        let [smallest, median, largest] = [0, n / 2, n - 1].map(|rank| radii[rank]);
        println!("{time:4} {n:6} {smallest:23.1e} {median:7.3} {largest:8.3}");
    }

    let growth = sim.count(colony::Kind::Bacterium) as f64 / model.founders;
    println!("doubling time: {:.2}", sim.time() / growth.log2());
    println!("with unlimited room: {:.2}", 2_f64.ln() / model.division_rate);
    Ok(())
}
