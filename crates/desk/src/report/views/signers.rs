//! Who may sign a ledger, and who signed each of its steps.

use curvesmith_base::brief_list;
use curvesmith_ledger::{Ledger, Signers, Step};

use crate::report::table::row;
use crate::report::{Cell, Table};

/// Enough of a fingerprint to tell keys apart by eye. The list of signers has each in full.
const KEY_LETTERS: usize = "SHA256:".len() + 10;

pub fn signers(title: &str, signers: &Signers) -> Table {
    let rows = signers.iter().map(|signer| {
        row![
            signer.names.join(", "),
            brief_list(&signer.duties),
            &signer.fingerprint
        ]
    });
    Table::new(title, ["Name", "May", "Key"], rows)
}

/// The signers, and then each change that waits for a second signature.
pub fn present_and_asked_for(ledger: &Ledger) -> Vec<Table> {
    let present = ledger.signers().map(|present| signers("Signers", present));
    let asked_for = ledger.signers_changes().iter().map(|change| {
        let title = format!("{} asks for these signers", change.requested.user);
        signers(&title, &change.signers)
    });
    present.into_iter().chain(asked_for).collect()
}

pub fn steps<'a>(title: &str, steps: impl IntoIterator<Item = &'a Step>) -> Table {
    let row = |step: &Step| {
        let signed = &step.signed;
        let key = signed
            .key
            .as_ref()
            .map_or("none: on trust".to_owned(), |key| {
                key.chars().take(KEY_LETTERS).chain(['…']).collect()
            });
        let remark = match &step.without_effect {
            Some(why) => Cell::Alert(format!("without effect: {why}")),
            None => Cell::from(&signed.reason),
        };
        row![
            step.number.to_string(),
            &step.what,
            &signed.user,
            key,
            signed.at.strftime("%Y-%m-%d %H:%M").to_string(),
            remark
        ]
    };
    Table::new(
        title,
        ["Record", "Step", "Name", "Key", "Time, UTC", "Reason"],
        steps.into_iter().map(row),
    )
}
