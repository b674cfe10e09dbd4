//! `polarlab plot`.

mod aff3ct;
mod row;
mod table;

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use polarlab::{
    console,
    failure::{Result, refuse},
    text,
};
use sim_report::{Axis, Curve, Figure, Folder, Panel, Quantity, Record, Results};

/// A file with more curves than there are markers takes further kinds of line.
const MARKERS: usize = 6;

const AXES: [Axis; 4] = [Axis::EbN0, Axis::EsN0, Axis::Snr, Axis::Probability];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Folders of results, results.json or .csv files, and the text that AFF3CT prints
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The plot, as .svg or .png
    #[arg(long, short, alias = "out", value_name = "FILE", default_value = "overlay.svg")]
    output: PathBuf,
    /// What goes up the plot
    #[arg(long, value_enum, default_value = "fer", ignore_case = true)]
    quantity: Height,
    /// What goes along it [default: as the first file states its points]
    #[arg(long, value_parser = PossibleValuesParser::new(AXES.map(Axis::key)).map(axis_called))]
    axis: Option<Axis>,
    /// A file's name in the legend. Give one for each file, in their order
    #[arg(long, value_name = "TEXT")]
    label: Vec<String>,
    /// The heading [default: the code and the channel, if the files agree on them]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Height {
    Fer,
    Ber,
    Attempts,
}

fn axis_called(key: String) -> Axis {
    AXES.into_iter().find(|axis| axis.key() == key).unwrap_or_default()
}

/// The curves of one file.
struct Input {
    path: PathBuf,
    results: Results,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let (output, name) = (self.output.display(), self.output.file_name().unwrap_or_default());
        let extension = self.output.extension().unwrap_or_default().to_ascii_lowercase();
        let (Some(name), Some("svg" | "png")) = (name.to_str(), extension.to_str()) else {
            return refuse(format_args!(
                "--output {output} is no kind of plot; end it in .svg or .png"
            ));
        };
        if ![0, self.files.len()].contains(&self.label.len()) {
            let (labels, files) = (self.label.len(), self.files.len());
            return refuse(format_args!(
                "--label is given {labels} times for {files} files; give one for each"
            ));
        }
        let inputs: Vec<Input> =
            self.files.iter().map(|path| Input::read(path)).collect::<Result<_>>()?;
        let figure = Figure::new(self.title.clone().unwrap_or_else(|| common_title(&inputs)))
            .panel(self.panel(&inputs)?);
        let bytes = if extension == "png" { figure.to_png()? } else { figure.to_svg()?.into() };
        let folder = Folder::create(self.output.parent().unwrap_or(Path::new("")))?;
        console::wrote(&[folder.write(name, bytes)?]);
        Ok(())
    }

    fn panel(&self, inputs: &[Input]) -> Result<Panel> {
        let axis = self.axis.unwrap_or(inputs[0].results.axis);
        let quantity = match self.quantity {
            Height::Fer => Quantity::Fer,
            Height::Ber => Quantity::Ber,
            Height::Attempts => Quantity::MeanAttempts,
        };
        let all_alarms = inputs.iter().all(|input| input.results.false_alarms);
        let mut panel =
            Panel::new(axis.label(), quantity.label_for(all_alarms)).y_scale(quantity.scale());
        let mut names = Vec::new();
        for (index, Input { path, results }) in inputs.iter().enumerate() {
            let lacks = |value: &dyn Fn(&Record) -> f64| {
                results.records.iter().any(|record| value(record).is_nan())
            };
            if lacks(&|record| record.position(axis)) {
                let (path, ours, theirs) = (path.display(), axis.key(), results.axis.key());
                return refuse(format_args!(
                    "{path} has no {ours}; use --axis {theirs}, or leave it out"
                ));
            } else if lacks(&|record| record.height(quantity)) {
                let (path, what) = (path.display(), quantity.label().to_lowercase());
                return refuse(format_args!(
                    "{path} has no {what}; use another --quantity, or leave it out"
                ));
            }
            for records in results.decoders() {
                let marks = records.iter().map(|record| record.mark(axis, quantity));
                let decoder = records[0].decoder.as_str();
                let curve = Curve::new(self.legend(inputs, index, decoder), marks);
                // A file has its line and a decoder its marker, so like can be compared with like.
                let variant = names.iter().position(|&name| name == decoder).unwrap_or_else(|| {
                    names.push(decoder);
                    names.len() - 1
                });
                panel = panel.curve(if inputs.len() > 1 {
                    curve.style(index + variant / MARKERS * inputs.len(), variant)
                } else {
                    curve
                });
            }
        }
        Ok(panel)
    }

    fn legend(&self, inputs: &[Input], index: usize, decoder: &str) -> String {
        let results = &inputs[index].results;
        let is_alone = results.decoders().count() == 1;
        let name = match self.label.get(index) {
            Some(label) if is_alone => label.clone(),
            Some(label) => format!("{label}: {decoder}"),
            None if inputs.len() > 1 => format!("{}: {decoder}", short_name(inputs, index)),
            None => decoder.to_owned(),
        };
        if results.partial { name + " (partial)" } else { name }
    }
}

impl Input {
    fn read(path: &Path) -> Result<Self> {
        let within =
            ["results.json", "results.partial.json", "results.csv"].map(|name| path.join(name));
        let path = match within.iter().find(|path| path.exists()) {
            Some(found) => found.clone(),
            None if path.is_dir() => within[0].clone(),
            None => path.to_owned(),
        };
        let (text, name) = (text::read(&path)?, path.display());
        let mut results = if text.trim_start().starts_with('{') {
            Results::from_json(&text).map_err(|error| error.to_string())
        } else if text.lines().any(aff3ct::is_header) {
            aff3ct::read(&text)
        } else {
            table::read(&text)
        }
        .or_else(|reason| refuse(format_args!("{name}: {reason}")))?;
        if results.records.is_empty() {
            return refuse(format_args!("{name} has no measured point; leave it out"));
        }
        if let Some(row) = results.records.iter().find(|row| row.decoder.contains('\u{FFFD}')) {
            let curve = &row.decoder;
            return refuse(format_args!(
                "{name}: the name {curve:?} is not Unicode; save the file as UTF-8"
            ));
        }
        results.partial |= path.to_string_lossy().ends_with(".partial.csv");
        Ok(Self { path, results })
    }

    /// The path, without the parts that say nothing.
    fn name(&self) -> PathBuf {
        let stem = self.path.file_stem().unwrap_or_default();
        match self.path.parent().filter(|folder| folder.file_name().is_some()) {
            Some(folder) if stem == "results" || stem == "results.partial" => folder.to_owned(),
            _ => self.path.with_file_name(stem),
        }
    }
}

/// The shortest end of a file's name that no other has.
fn short_name(inputs: &[Input], index: usize) -> String {
    let name = inputs[index].name();
    let parts: Vec<_> = name.components().collect();
    let mut ends = (0..parts.len()).rev().map(|first| parts[first..].iter().collect::<PathBuf>());
    let own =
        ends.find(|end| inputs.iter().filter(|input| input.name().ends_with(end)).count() == 1);
    own.as_ref().unwrap_or(&inputs[index].path).display().to_string()
}

fn common_title(inputs: &[Input]) -> String {
    let mut titles =
        inputs.iter().map(|input| &input.results.title).filter(|title| !title.is_empty());
    let first = titles.next().filter(|first| titles.all(|title| title == *first));
    first.cloned().unwrap_or_default()
}
