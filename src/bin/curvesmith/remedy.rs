//! The library says what is needed, and this says which flag supplies it.

use curvesmith::{Error, Need, Warning};

use super::signing::PASSPHRASE_VARIABLE;

/// An error's message, ending with the flag that would put it right.
pub fn error_text(error: &Error) -> String {
    let ending = error.need().as_ref().map(ending).unwrap_or_default();
    let mut text = error.statement() + &ending;
    if let Error::Ambiguous(question) = error {
        for other in &question.more {
            text += &format!(
                ". Also, {}",
                error_text(&Error::Ambiguous(Box::new(other.clone())))
            );
        }
    }
    text
}

pub fn warning_text(warning: &Warning) -> String {
    match &warning.need {
        Some(need) => format!("{}{}.", warning.text.trim_end_matches('.'), ending(need)),
        None => warning.text.clone(),
    }
}

/// What follows the library's own remedy, or its question.
fn ending(need: &Need) -> String {
    let ending = match need {
        Need::Marks => ", or pass --marks",
        Need::History => ", or pass --history",
        Need::MarksOrHistory => ", or pass --marks or --history",
        Need::Rates => ", or pass --rate",
        Need::Fx => ", or pass --fx",
        Need::Consensus => ", or pass --totem",
        Need::Quotes => ", or pass --totem or --broker",
        Need::ListedSpreads => ", or pass --listed",
        Need::AllWarnings => "; pass --all-warnings to see them",
        Need::Deals => ", or pass --trades",
        Need::Commodity => " with --commodity",
        Need::WindowDates => " with --from or --to",
        Need::Tenors => " with --tenors",
        Need::Key => " with --key",
        Need::Passphrase => return format!(" on a terminal, or in {PASSPHRASE_VARIABLE}"),
        Need::Explanations => " with --explain \"BREACH=why\", or all at once with --explain-rest",
        Need::Parameters(names) => return format!(", or pass --{}", names.join(" --")),
        Need::Answer { option, .. } => return format!(" with --{option}"),
        Need::Question {
            option, choices, ..
        } if choices.is_empty() => return format!(" Settle it with --{option} VALUE"),
        Need::Question {
            option, choices, ..
        } => {
            let choices: Vec<String> = choices.iter().map(|choice| for_a_shell(choice)).collect();
            return format!(" Settle it with --{option} {}", choices.join("|"));
        }
        _ => "",
    };
    ending.to_owned()
}

/// A fault in the flags themselves.
/// A flag's value as it can be typed: in quotes if it has spaces or signs.
fn for_a_shell(value: &str) -> String {
    let is_bare = value
        .chars()
        .all(|c| c.is_alphanumeric() || "=,._-+/".contains(c));
    match is_bare {
        true => value.to_owned(),
        false if value.contains(['$', '"']) => format!("'{value}'"),
        false => format!("\"{value}\""),
    }
}

pub fn bad_flag(problem: impl Into<String>) -> Error {
    Error::Invalid(problem.into())
}
