//! Results go to standard output, and progress to standard error.

use std::{
    fmt::Display,
    io::{self, Write},
    path::PathBuf,
};

use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::{Failure, Result};

/// Prints a result. A reader that has left, as `head` does, is no failure.
pub fn print(text: impl Display) -> Result<()> {
    match write!(io::stdout(), "{text}").and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Other(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a line that is no result.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Names the files that were written.
pub fn wrote(paths: &[PathBuf]) {
    paths.iter().for_each(|path| note(format_args!("wrote {}", path.display())));
}

/// A progress bar, which becomes a line for each stage when standard error is no terminal.
pub struct Bar(ProgressBar);

impl Bar {
    const STEPS: f64 = 1000.0;

    pub fn new(label: &str) -> Self {
        let style = ProgressStyle::with_template("{prefix} [{bar:30}] {elapsed:>3}  {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        Self(ProgressBar::new(Self::STEPS as u64).with_style(style).with_prefix(label.to_owned()))
    }

    /// For work of unknown length. A log gets nothing.
    pub fn counter(label: &str) -> Self {
        let style = ProgressStyle::with_template("{prefix} {elapsed:>3}  {human_pos} frames");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
        Self(ProgressBar::no_length().with_style(style).with_prefix(label.to_owned()))
    }

    /// Shows the frames of a [`counter`](Self::counter).
    pub fn count(&self, frames: u64) {
        self.0.set_position(frames);
    }

    /// Shows the `fraction` done. A log gets only the `stage`, and only when it changes.
    pub fn show(&self, fraction: f64, stage: String, detail: impl Display) {
        self.update(fraction, stage, detail, false);
    }

    /// Like [`show`](Self::show), but a log's lines have the detail too.
    pub fn show_stepwise(&self, fraction: f64, stage: String, detail: impl Display) {
        self.update(fraction, stage, detail, true);
    }

    /// Takes the bar off the screen for good.
    pub fn clear(&self) {
        self.0.finish_and_clear();
    }

    fn update(&self, fraction: f64, stage: String, detail: impl Display, log_detail: bool) {
        self.0.set_position((fraction * Self::STEPS) as u64);
        if !self.0.is_hidden() {
            self.0.set_message(format!("{stage}, {detail}"));
        } else if self.0.message() != stage {
            let detail = if log_detail { format!(", {detail}") } else { String::new() };
            note(format_args!("{}: {stage}{detail}", self.0.prefix()));
            self.0.set_message(stage);
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}
