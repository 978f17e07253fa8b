//! Every reaction of a run, as a CSV table.

use lbs_runtime::__private::Info;

use super::csv::push_numbers;
use super::marked::{Destination, MarkedFile};
use crate::error::JobError;
use crate::scene::{Party, Reaction};

pub(super) struct EventLog {
    info: &'static Info,
    pub file: MarkedFile,
    /// Buffers that are used again for each row.
    line: Vec<u8>,
    products: Vec<Party>,
}

impl EventLog {
    pub fn open(destination: &Destination, info: &'static Info) -> Result<Self, JobError> {
        let file =
            MarkedFile::open(destination, |out| out.write_all(b"time,line,reactants,products\n"))?;
        Ok(Self { info, file, line: Vec::new(), products: Vec::new() })
    }

    pub fn add(&mut self, reaction: &Reaction) -> Result<(), JobError> {
        let Self { info, file, line, products } = self;
        products.clone_from(&reaction.products);
        arrange(products);
        line.clear();
        push_numbers(line, &[reaction.time, reaction.line.into()]);
        push_parties(line, &reaction.reactants, info);
        line.push(b',');
        push_parties(line, products, info);
        line.push(b'\n');
        file.append(|out| out.write_all(line))
    }
}

/// Puts products in an order that does not depend on the engine's: those with an id by their ids,
/// and then one party for each other kind, in the order of definition.
fn arrange(products: &mut Vec<Party>) {
    products.retain(|party| party.copies > 0);
    products.sort_unstable_by_key(|party| (party.id.is_none(), party.id, party.kind));
    products.dedup_by(|later, first| {
        let same = (later.id, later.kind) == (first.id, first.kind);
        if same {
            first.copies += later.copies;
        }
        same
    });
}

/// Such as `Cell#12 A 3*B`. A name holds no space, comma or double quote, so the field needs no quotes.
fn push_parties(line: &mut Vec<u8>, parties: &[Party], info: &Info) {
    let mut digits = itoa::Buffer::new();
    for (index, party) in parties.iter().enumerate() {
        if index > 0 {
            line.push(b' ');
        }
        if party.copies > 1 {
            line.extend_from_slice(digits.format(party.copies).as_bytes());
            line.push(b'*');
        }
        line.extend_from_slice(info.kinds[party.kind.index()].name.as_bytes());
        if let Some(id) = party.id {
            line.push(b'#');
            line.extend_from_slice(digits.format(id).as_bytes());
        }
    }
}
