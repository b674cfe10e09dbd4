//! The `polarlab` command line.

mod commands;

use std::process::ExitCode;

use clap::Parser;
use commands::{bench, construct, example, simulate, train};

/// Simulates and decodes polar codes.
#[derive(Parser)]
#[command(name = "polarlab", version)]
enum Command {
    /// Measure error rates, and write results.csv, results.json and plot.svg
    Simulate(simulate::Args),
    /// Train a learned decoder, and write its model
    Train(train::Args),
    /// Print a config to start from
    Example(example::Args),
    /// Time each decoder of a config
    Bench(bench::Args),
    /// Print, save and draw the information set with its reliabilities
    Construct(construct::Args),
}

fn main() -> ExitCode {
    polarlab::failure::exit(match Command::parse() {
        Command::Simulate(args) => args.run(),
        Command::Train(args) => args.run(),
        Command::Example(args) => args.run(),
        Command::Bench(args) => args.run(),
        Command::Construct(args) => args.run(),
    })
}
