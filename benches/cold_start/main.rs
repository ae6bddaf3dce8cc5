//! From process start to the first response, for eight ways of loading the same values.
//!
//! `--clean-builds` also times clean release builds. `docs/performance.md` gives the method.

mod builds;
mod chart;
mod contenders;
#[path = "../shop/stored.rs"]
mod stored;

use std::time::Duration;

use lambda_cache_harness::bench::{self, Cores, Samples, Table, mebibytes, scaled, time};
use lambda_cache_harness::{Process, RuntimeApi, cargo};
use lambda_cache_standin::{Server, StandIn};

use contenders::{Contender, DEFAULT_SDK, LIMIT, OURS, TUNED_SDK};

/// One start, or the medians of many. Times are in nanoseconds.
#[derive(Clone, Copy)]
struct Cost {
    time: f64,
    cpu: f64,
    memory: f64,
    requests: f64,
    requests_at_once: f64,
}

impl Cost {
    fn median(starts: &[Self]) -> Self {
        let of = |figure: fn(&Self) -> f64| starts.iter().map(figure).collect::<Samples>().median();
        Self {
            time: of(|start| start.time),
            cpu: of(|start| start.cpu),
            memory: of(|start| start.memory),
            requests: of(|start| start.requests),
            requests_at_once: of(|start| start.requests_at_once),
        }
    }
}

fn main() {
    let build_times = bench::flag("--clean-builds").then(builds::clean_build_times);
    let sizes = builds::stripped_sizes();

    let aws = stored::stand_in();
    let server = Server::start_tls(&aws);
    let folder = tempfile::tempdir().unwrap();
    let mut contenders = contenders::all(&server, folder.path());
    let results = race(&mut contenders, &aws, None);
    println!("\n{}", table(&results));
    print_targets(&results);
    let pinned = race(&mut contenders, &aws, Some(0));
    println!("\nWith each function on one core:\n\n{}", table(&pinned));
    println!("\n{sizes}");
    if let Some(build_times) = build_times {
        println!("{build_times}");
    }

    let docs = cargo::workspace_dir().join("docs");
    let path = scaled(docs, builds::output_dir()).join("cold-start.svg");
    std::fs::write(&path, chart::svg(&results, OURS)).unwrap();
    println!("The chart is in {}.", path.display());
}

/// Starts each contender once in every round, beginning with another each time.
fn race(
    contenders: &mut [Contender],
    aws: &StandIn,
    core: Option<usize>,
) -> Vec<(&'static str, Cost)> {
    // Not counted: it fills the page cache, and Python writes its byte code.
    for contender in contenders.iter_mut() {
        start(contender, aws, core);
    }
    let mut starts = vec![Vec::new(); contenders.len()];
    for round in 0..scaled(31, 5) {
        for turn in 0..contenders.len() {
            let index = (round + turn) % contenders.len();
            starts[index].push(start(&mut contenders[index], aws, core));
        }
    }
    let names = contenders.iter().map(|contender| contender.name);
    names
        .zip(starts.iter().map(|starts| Cost::median(starts)))
        .collect()
}

fn start(contender: &mut Contender, aws: &StandIn, core: Option<usize>) -> Cost {
    aws.clear_calls();
    let lambda = RuntimeApi::start();
    let reply = lambda.invoke("{}");
    let cores = Cores::available();
    // A process inherits the cores of the thread that starts it.
    core.inspect(|&core| cores.pin_this_thread(core));
    let function = Process::spawn(contender.command.envs(lambda.env()));
    drop(cores);
    function.wait_until("the function answers", || reply.is_finished());
    let reply = reply.wait();
    assert_eq!(reply.json(), contender.reply, "{}", contender.name);
    lambda.idle().wait();
    Cost {
        time: nanoseconds(reply.finished - function.started()),
        cpu: nanoseconds(function.cpu_time()),
        memory: function.peak_rss() as f64,
        requests: aws.total_calls() as f64,
        requests_at_once: aws.peak_in_flight() as f64,
    }
}

fn table(results: &[(&str, Cost)]) -> Table<6> {
    let mut table = Table::new([
        "Contender",
        "Time",
        "CPU",
        "Peak memory",
        "Requests",
        "At once",
    ]);
    for &(name, cost) in results {
        table.row([
            name.to_owned(),
            time(cost.time),
            time(cost.cpu),
            mebibytes(cost.memory),
            cost.requests.to_string(),
            cost.requests_at_once.to_string(),
        ]);
    }
    table
}

fn print_targets(results: &[(&str, Cost)]) {
    let [ours, limit, tuned, sdk] = [OURS, LIMIT, TUNED_SDK, DEFAULT_SDK]
        .map(|wanted| results.iter().find(|(name, _)| *name == wanted).unwrap().1);
    bench::target("time / the limit", ours.time / limit.time, 1.15);
    bench::target("CPU / the limit", ours.cpu / limit.cpu, 1.6);
    bench::target("time / tuned SDK", ours.time / tuned.time, 0.9);
    bench::target("time / default SDK set-up", ours.time / sdk.time, 0.65);
    bench::target("CPU / default SDK set-up", ours.cpu / sdk.cpu, 0.4);
    bench::target("memory / default SDK set-up", ours.memory / sdk.memory, 1.0);
    bench::target("requests", ours.requests, 4.0);
    bench::target(
        "requests not in flight with the others",
        ours.requests - ours.requests_at_once,
        0.0,
    );
}

fn nanoseconds(duration: Duration) -> f64 {
    duration.as_nanos() as f64
}
