//! The command line. Each command has a file with its flags, its `run` and the type of its JSON.
//!
//! A command loads the workspace (`input`), asks one analysis, and prints the result (`output`).
//! If it fails, the kind of `Failure` decides the exit status.

mod basins;
mod continuation;
mod cycles;
mod ensemble;
mod equilibria;
mod exact;
mod exchange;
mod failure;
mod fit;
mod flags;
mod formulas;
mod grid;
mod influence;
mod input;
mod invade;
mod json;
mod linearize;
mod list;
mod lyapunov;
mod melnikov;
mod orbit;
mod output;
mod plot;
mod progress;
mod reduce;
mod regimes;
mod report;
mod rescale;
mod scales;
mod shell;
mod simulate;
mod sweep;
mod threshold;
mod workbench;

use crate::workspace::printable;
use clap::{Parser, Subcommand};
use failure::{BAD_INPUT, Failure, UsageError};
use output::Output;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  ecophase                                  pick a model from the gallery
  ecophase my-model.yaml                    open a workspace in the workbench
  ecophase simulate logistic --set r=2      print a trajectory as CSV
  ecophase reduce prey-refuge --trust       derive the slow model and test it

Exit status: 0 done; 1 the computation could not finish; 2 bad input.";

/// A terminal workbench for population dynamics, with aggregation of variables.
#[derive(Parser)]
#[command(
    name = "ecophase",
    version,
    after_help = EXAMPLES,
    args_conflicts_with_subcommands = true
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    workbench: workbench::Arguments,
}

// Only the chosen command's flags are built, which shortens every start.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Solve the model and print the trajectory as CSV
    Simulate(simulate::Arguments),
    /// Find the equilibria in the box, with their eigenvalues, type and stability
    Equilibria(equilibria::Arguments),
    /// Say in plain words where the model ends up, and prove what can be proved of its stability
    ///
    /// With --parameter, it also says how far that parameter is from the nearest bifurcation.
    Report(report::Arguments),
    /// Give the equilibria, and where each is feasible and stable, in terms of the parameters
    Formulas(formulas::Arguments),
    /// Say who can invade each community and how fast, with R0 and the invasion graph
    Invade(invade::Arguments),
    /// Write the model in its fewest dimensionless parameters
    Rescale(rescale::Arguments),
    /// Find which processes are fast, what is then slow, and the error of each such split
    Scales(scales::Arguments),
    /// Derive the slow model of a model with two time scales, and say how far to trust it
    Reduce(reduce::Arguments),
    /// Fit the best linear flow about a point, also where the model has no derivative
    Linearize(linearize::Arguments),
    /// Follow every branch of equilibria and cycles along a parameter, and locate the bifurcations
    Continue(continuation::Arguments),
    /// Find the isolated periodic orbits in the box, stable and unstable
    Cycles(cycles::Arguments),
    /// Find which orbits of a perturbed centre survive as cycles; --small names the perturbation
    Melnikov(melnikov::Arguments),
    /// Estimate the Lyapunov exponents of the run
    Lyapunov(lyapunov::Arguments),
    /// Print the late maxima, iterates or Poincaré section against a parameter, as CSV
    Orbit(orbit::Arguments),
    /// Picture which starts lead to which attractor, and give each one's share
    Basins(basins::Arguments),
    /// Colour a plane of two parameters by outcome, under its bifurcation curves
    Regimes(regimes::Arguments),
    /// Find the number of dispersal steps from which a grid behaves as its aggregated model
    Threshold(threshold::Arguments),
    /// Run a random model many times, and print the mean, the spread and the share at 0 as CSV
    Ensemble(ensemble::Arguments),
    /// Solve a branching process, a chain or the master equation of events, without simulation
    Exact(exact::Arguments),
    /// Fit the model to observations, and say how well those fix each value and the verdict
    Fit(fit::Arguments),
    /// Say which parameters matter most for a quantity, over ranges of them all
    Influence(influence::Arguments),
    /// Draw any view of the workbench as SVG, PNG, CSV or text
    Plot(plot::Arguments),
    /// Run an analysis over a grid or a sample of parameter values, one row for each point
    Sweep(sweep::Arguments),
    /// Turn an XPPAUT .ode file into a workspace
    Import(exchange::Import),
    /// Write a flow or a map, or its reduced model, for R, Python, LaTeX or XPPAUT
    Export(exchange::Export),
    /// List the built-in workspaces, or print one
    List(list::Arguments),
    /// Print the completions for a shell
    Completions(shell::Completions),
    /// Print the man page
    Manual,
}

impl Command {
    fn run(&self, out: &mut Output) -> Result<(), Failure> {
        match self {
            Command::Simulate(arguments) => simulate::run(arguments, out),
            Command::Equilibria(arguments) => equilibria::run(arguments, out),
            Command::Report(arguments) => report::run(arguments, out),
            Command::Formulas(arguments) => formulas::run(arguments, out),
            Command::Invade(arguments) => invade::run(arguments, out),
            Command::Rescale(arguments) => rescale::run(arguments, out),
            Command::Scales(arguments) => scales::run(arguments, out),
            Command::Reduce(arguments) => reduce::run(arguments, out),
            Command::Linearize(arguments) => linearize::run(arguments, out),
            Command::Continue(arguments) => continuation::run(arguments, out),
            Command::Cycles(arguments) => cycles::run(arguments, out),
            Command::Melnikov(arguments) => melnikov::run(arguments, out),
            Command::Lyapunov(arguments) => lyapunov::run(arguments, out),
            Command::Orbit(arguments) => orbit::run(arguments, out),
            Command::Basins(arguments) => basins::run(arguments, out),
            Command::Regimes(arguments) => regimes::run(arguments, out),
            Command::Threshold(arguments) => threshold::run(arguments, out),
            Command::Ensemble(arguments) => ensemble::run(arguments, out),
            Command::Exact(arguments) => exact::run(arguments, out),
            Command::Fit(arguments) => fit::run(arguments, out),
            Command::Influence(arguments) => influence::run(arguments, out),
            Command::Plot(arguments) => plot::run(arguments, out),
            Command::Sweep(arguments) => sweep::run(arguments, out),
            Command::Import(arguments) => exchange::import(arguments, out),
            Command::Export(arguments) => exchange::export(arguments, out),
            Command::List(arguments) => list::run(arguments, out),
            Command::Completions(arguments) => shell::completions(arguments, out),
            Command::Manual => shell::manual(out),
        }
    }

    fn wants_json(&self) -> bool {
        match self {
            Command::Simulate(arguments) => arguments.input.json,
            Command::Equilibria(arguments) => arguments.input.json,
            Command::Report(arguments) => arguments.input.json,
            Command::Formulas(arguments) => arguments.input.json,
            Command::Invade(arguments) => arguments.input.json,
            Command::Rescale(arguments) => arguments.input.json,
            Command::Scales(arguments) => arguments.input.json,
            Command::Reduce(arguments) => arguments.input.json,
            Command::Linearize(arguments) => arguments.input.json,
            Command::Continue(arguments) => arguments.input.json,
            Command::Cycles(arguments) => arguments.input.json,
            Command::Melnikov(arguments) => arguments.input.json,
            Command::Lyapunov(arguments) => arguments.input.json,
            Command::Orbit(arguments) => arguments.input.json,
            Command::Basins(arguments) => arguments.input.json,
            Command::Regimes(arguments) => arguments.input.json,
            Command::Threshold(arguments) => arguments.input.json,
            Command::Ensemble(arguments) => arguments.input.json,
            Command::Exact(arguments) => arguments.input.json,
            Command::Fit(arguments) => arguments.input.json,
            Command::Influence(arguments) => arguments.input.json,
            Command::Plot(arguments) => arguments.input.json,
            Command::Sweep(arguments) => arguments.input.json,
            Command::Import(arguments) => arguments.input.json,
            Command::Export(arguments) => arguments.input.json,
            Command::List(arguments) => arguments.json,
            Command::Completions(_) | Command::Manual => false,
        }
    }
}

/// Runs the program on a command line, whose first item is the program's name.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(usage) => return print_usage(&usage),
    };

    let outcome = match arguments.command {
        Some(command) => run_command(&command),
        None => run_workbench(&arguments.workbench),
    };
    outcome.unwrap_or_else(|failure| report_failure(&failure))
}

fn run_command(command: &Command) -> Result<ExitCode, Failure> {
    let mut stdout = io::stdout().lock();
    Output::to(&mut stdout, command.wants_json()).record(|out| command.run(out))?;
    Ok(ExitCode::SUCCESS)
}

fn run_workbench(arguments: &workbench::Arguments) -> Result<ExitCode, Failure> {
    Ok(match workbench::run(arguments)? {
        // As a shell reports a process that the signal ended.
        Some(signal) => ExitCode::from(128 + signal as u8),
        None => ExitCode::SUCCESS,
    })
}

/// Prints what clap has to say: a mistake in the command line, or the help or the version.
fn print_usage(usage: &clap::Error) -> ExitCode {
    let printed = usage.print();
    if usage.use_stderr() {
        return ExitCode::from(BAD_INPUT);
    }
    match printed {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => report_failure(&Failure::Output(error)),
    }
}

fn report_failure(failure: &Failure) -> ExitCode {
    // A reader such as `head` has seen all that it wants.
    if let Failure::Output(error) = failure
        && error.kind() == io::ErrorKind::BrokenPipe
    {
        return ExitCode::SUCCESS;
    }
    say("error", &failure.to_string());
    failure.exit_status()
}

/// Writes to standard error, which may be closed too.
fn say(label: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}

#[cfg(test)]
mod schema;
#[cfg(test)]
mod tests;
