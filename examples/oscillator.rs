//! The period of a genetic clock, from the times at which its repressor rises.

use bioscape::{Error, Halt, Simulation, bioscape};
use oscillator::{Kind, Model};

bioscape! { mod oscillator = "models/oscillator.lbs"; }

const CYCLES: usize = 40;
/// Hours to wait for a rise or a fall, so that a clock that has stopped does not hang the program.
const PATIENCE: f64 = 500.0;

fn main() -> Result<(), Error> {
    let mut sim = Simulation::new(Model::default(), 1)?;

    // With two thresholds far apart, noise cannot count one rise twice.
    let mut rises = Vec::new();
    while rises.len() <= CYCLES {
        let fall = sim.run_while(sim.time() + PATIENCE, |sim| sim.count(Kind::Repressor) > 100)?;
        let rise = sim.run_while(sim.time() + PATIENCE, |sim| sim.count(Kind::Repressor) < 1000)?;
        if fall == Halt::Deadline || rise == Halt::Deadline {
            println!("the clock stopped after {} cycles", rises.len());
            return Ok(());
        }
        rises.push(sim.time());
    }

    let periods: Vec<f64> = rises.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let n = periods.len() as f64;
    let mean = periods.iter().sum::<f64>() / n;
    let variance = periods.iter().map(|period| (period - mean).powi(2)).sum::<f64>() / (n - 1.0);
    println!("period: {mean:.1} ± {:.1} h, over {n} cycles", (variance / n).sqrt());
    println!("spread from cycle to cycle: {:.1} h", variance.sqrt());
    Ok(())
}
