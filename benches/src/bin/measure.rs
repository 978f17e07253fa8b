//! `measure CASE [FACTOR [THREADS]]` runs one case at a multiple of its size, and prints the size,
//! the moves or reactions a second, and the seconds of set-up. With no case it lists the cliffs.
//!
//! One thread is timed in CPU time, and several by the clock.

use std::error::Error;
use std::time::Instant;

use bioscape_benches::{CLIFFS, WORKLOADS};
use cpu_time::ProcessTime;

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1);
    let Some(name) = words.next() else {
        CLIFFS.iter().for_each(|case| println!("{}", case.name));
        return Ok(());
    };
    let case =
        WORKLOADS.iter().chain(CLIFFS).find(|case| case.name == name).ok_or("no such case")?;
    let size = case.size * words.next().map_or(Ok(1.0), |word| word.parse())?;
    let threads = words.next().map_or(Ok(1), |word| word.parse())?;
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;

    let start = ProcessTime::now();
    let mut prepared = (case.prepare)(size.round())?;
    let (setup, cpu, clock) = (start.elapsed(), ProcessTime::now(), Instant::now());
    let work = prepared.run()?;
    let spent = if threads == 1 { cpu.elapsed() } else { clock.elapsed() };
    println!("{size} {} {}", work.units() as f64 / spent.as_secs_f64(), setup.as_secs_f64());
    Ok(())
}
