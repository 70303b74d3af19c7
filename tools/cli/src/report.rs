//! The flags that choose the form of a table, and where it goes.

use clap::Args;
use simstrata_report::Form;
pub(crate) use simstrata_report::{Report, abbreviate, counted, fixed, grouped, percentage, write_table};

use crate::output::Destination;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Presentation {
    /// Print a JSON array with an object for each result
    #[arg(long, group = "form")]
    json: bool,

    /// Print CSV with a row for each result
    #[arg(long, group = "form")]
    csv: bool,

    /// Print the table as Markdown
    #[arg(long, group = "form")]
    markdown: bool,

    /// Print the table as LaTeX, for the package booktabs
    #[arg(long, group = "form")]
    latex: bool,

    #[command(flatten)]
    pub(crate) destination: Destination,
}

impl Presentation {
    /// The form of table that is asked for, if any is.
    pub(crate) fn form(&self) -> Option<Form> {
        let forms = [
            (self.json, Form::Json),
            (self.csv, Form::Csv),
            (self.markdown, Form::Markdown),
            (self.latex, Form::Latex),
        ];
        forms.into_iter().find_map(|(is_asked, form)| is_asked.then_some(form))
    }
}
