//! The `polarlab` command line.

mod capture;
mod cluster;
mod commands;
mod pipeline;

use std::process::ExitCode;

use clap::Parser;
use commands::{
    bench, completions, construct, dataset, decode, encode, example, plot, simulate, trace, train,
};

/// Simulates and decodes polar codes.
#[derive(Parser)]
#[command(name = "polarlab", version)]
enum Command {
    /// Measure error rates, and write results.csv, results.json and plot.svg
    Simulate(simulate::Args),
    /// Draw several results, and AFF3CT's traces, on one plot
    Plot(plot::Args),
    /// Turn a file of payloads into codewords
    Encode(encode::Args),
    /// Turn a file of LLRs into payloads and CRC verdicts
    Decode(decode::Args),
    /// Save a simulation's payloads, codewords and LLRs as .npy files
    Dataset(dataset::Args),
    /// Replay one frame: decision LLRs, metrics and flips, and vectors for a test bench
    Trace(trace::Args),
    /// Train a learned decoder, and write its model
    Train(train::Args),
    /// Print a config to start from
    Example(example::Args),
    /// Time each decoder of a config
    Bench(bench::Args),
    /// Print, save and draw the information set with its reliabilities
    Construct(construct::Args),
    /// Print a script that completes these commands in a shell
    Completions(completions::Args),
}

fn main() -> ExitCode {
    polarlab::failure::exit(match Command::parse() {
        Command::Simulate(args) => args.run(),
        Command::Plot(args) => args.run(),
        Command::Encode(args) => args.run(),
        Command::Decode(args) => args.run(),
        Command::Dataset(args) => args.run(),
        Command::Trace(args) => args.run(),
        Command::Train(args) => args.run(),
        Command::Example(args) => args.run(),
        Command::Bench(args) => args.run(),
        Command::Construct(args) => args.run(),
        Command::Completions(args) => args.run(),
    })
}
