//! `rebop WORKLOAD` prints the reactions a second of rebop's macro on a well-mixed workload.
//!
//! rebop does not count its reactions. So each system is run again from the same seed with one more
//! species, which every reaction makes.

use std::hint::black_box;

use cpu_time::ProcessTime;

macro_rules! reactions_a_second {
    (
        until $end:expr; $($species:ident = $count:expr),*;
        $($name:ident: [$($from:tt)+] => [$($to:tt)*] @ $rate:expr;)*
    ) => {{
        rebop::define_system! { ; Timed { $($species),* } $($name: $($from)+ => $($to)* @ $rate)* }
        rebop::define_system! { ; Counted { $($species,)* Tally } $($name: $($from)+ => $($to)* + Tally @ $rate)* }
        let (mut timed, mut counted) = (Timed::new(), Counted::new());
        $((timed.$species, counted.$species) = ($count, $count);)*
        timed.seed(1);
        counted.seed(1);
        let start = ProcessTime::now();
        black_box(&mut timed).advance_until($end);
        let seconds = start.elapsed().as_secs_f64();
        counted.advance_until($end);
        assert_eq!([$(timed.$species),*], [$(counted.$species),*], "the two runs must be one");
        counted.Tally as f64 / seconds
    }};
}

#[allow(unused, non_snake_case, reason = "rebop's macro writes more than is used here")]
fn main() -> Result<(), &'static str> {
    let rate = match std::env::args().nth(1).as_deref() {
        Some("sir") => reactions_a_second! {
            until 1000.0; Healthy = 9_999_900, Ill = 100, Immune = 0;
            contact: [Healthy + Ill] => [2 Ill] @ 3e-8;
            recover: [Ill] => [Immune] @ 0.1;
        },
        Some("dimer") => reactions_a_second! {
            until 8000.0; Monomer = 5000, Dimer = 2500;
            pair: [2 Monomer] => [Dimer] @ 1e-4;
            part: [Dimer] => [2 Monomer] @ 1.0;
        },
        Some("vilar") => reactions_a_second! {
            until 1e4;
            GeneA = 1, GeneR = 1, ActiveA = 0, ActiveR = 0, RnaA = 0, RnaR = 0, Activator = 0,
            Repressor = 0, Complex = 0;
            on_a: [GeneA + Activator] => [ActiveA] @ 1.0;
            on_r: [GeneR + Activator] => [ActiveR] @ 1.0;
            off_a: [ActiveA] => [GeneA + Activator] @ 50.0;
            off_r: [ActiveR] => [GeneR + Activator] @ 100.0;
            leak_a: [GeneA] => [GeneA + RnaA] @ 50.0;
            leak_r: [GeneR] => [GeneR + RnaR] @ 0.01;
            copy_a: [ActiveA] => [ActiveA + RnaA] @ 500.0;
            copy_r: [ActiveR] => [ActiveR + RnaR] @ 50.0;
            make_a: [RnaA] => [RnaA + Activator] @ 50.0;
            make_r: [RnaR] => [RnaR + Repressor] @ 5.0;
            trap: [Activator + Repressor] => [Complex] @ 2.0;
            release: [Complex] => [Repressor] @ 1.0;
            lose_rna_a: [RnaA] => [] @ 10.0;
            lose_rna_r: [RnaR] => [] @ 0.5;
            lose_a: [Activator] => [] @ 1.0;
            lose_r: [Repressor] => [] @ 0.2;
        },
        _ => return Err("name one of sir, dimer and vilar"),
    };
    println!("{rate}");
    Ok(())
}
