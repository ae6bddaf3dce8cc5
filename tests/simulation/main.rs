//! Random calls, changes, outages and clock jumps, whose history is checked against the promises.
//!
//! A `schedule` has the `program` call the cache while the `world` misbehaves. Both write a
//! `history`, which is all that `promises` sees.

mod accounts;
mod history;
mod program;
mod promises;
#[path = "../outages/runtimes.rs"]
mod runtimes;
mod sabotage;
mod schedule;
mod seeds;
mod world;

use std::collections::BTreeMap;

use self::sabotage::Sabotage;

const SEEDS: u64 = 400;

/// Rare schedules that once broke a promise.
const RARE_SEEDS: [u64; 7] = [37_820, 39_168, 51_666, 51_903, 61_061, 94_593, 95_627];

fn variable(name: &str, default: u64) -> u64 {
    let parse = |text: String| {
        text.parse()
            .unwrap_or_else(|_| panic!("{name} is no number"))
    };
    std::env::var(name).map_or(default, parse)
}

#[test]
fn the_promises_hold() {
    let first = variable("SIMULATION_FIRST_SEED", 0);
    let count = variable("SIMULATION_SEEDS", SEEDS);
    let mut broken = BTreeMap::<_, Vec<u64>>::new();
    for seed in first..first + count {
        let (history, violations) = seeds::run(seed, None);
        if count == 1 {
            println!("{history}");
        }
        for violation in violations {
            let seeds = broken.entry(violation.promise).or_default();
            if seeds.is_empty() || count == 1 {
                println!("seed {seed}: {violation}");
            }
            if seeds.last() != Some(&seed) {
                seeds.push(seed);
            }
        }
    }
    println!("ran {count} seeds from {first}");
    for (promise, seeds) in &broken {
        let first_few = &seeds[..seeds.len().min(8)];
        println!("{promise:?} in {} seeds: {first_few:?}", seeds.len());
    }
    assert!(
        broken.is_empty(),
        "for a seed's history, set SIMULATION_FIRST_SEED to it and SIMULATION_SEEDS=1"
    );
}

#[test]
fn each_promise_that_is_broken_on_purpose_is_caught() {
    for (sabotage, promise) in Sabotage::ALL {
        let is_caught = (0..SEEDS)
            .filter(|&seed| !seeds::is_on_aws(seed))
            .any(|seed| {
                let (_, violations) = seeds::run(seed, Some(sabotage));
                violations.iter().any(|found| found.promise == promise)
            });
        assert!(is_caught, "{sabotage:?} did not break {promise:?}");
    }
}

#[test]
fn the_promises_hold_in_rare_schedules() {
    for seed in RARE_SEEDS {
        let (_, violations) = seeds::run(seed, None);
        assert!(violations.is_empty(), "seed {seed}: {}", violations[0]);
    }
}
