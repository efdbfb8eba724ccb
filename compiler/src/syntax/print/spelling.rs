//! Names that read back as what they stand for.

use std::borrow::Cow;

use nanolift_ir::stages::Builtin;
use nanolift_ir::{Name, Table, Var, Vars};
use rustc_hash::FxHashSet;

use crate::syntax::name_map::NameMap;
use crate::syntax::read::{continues_name, is_core_keyword, starts_name};

/// A host's or a `.lam` file's name may be no Core name. Then each character that is in the way
/// becomes `'HEX'`, and `_'` goes in front of a bad start or a keyword.
pub(crate) fn global_spelling(name: &str) -> Cow<'_, str> {
    let is_plain = name
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'\''));
    let is_whole =
        is_plain || (name.chars().all(continues_name) && unicode_normalization::is_nfc(name));
    let starts_well = name.starts_with(starts_name) && !is_core_keyword(name) && name != "extern";
    if is_whole && starts_well {
        return name.into();
    }
    let is_kept = |c: char| continues_name(c) && (is_whole || c.is_ascii());
    let escaped = name
        .chars()
        .map(|c| if is_kept(c) { c.to_string() } else { format!("'{:X}'", u32::from(c)) });
    let escaped = String::from_iter(escaped);
    if starts_well && escaped.starts_with(starts_name) {
        escaped.into()
    } else {
        format!("_'{escaped}").into()
    }
}

/// Gives the locals of each combinator distinct names, none of which hides a global. They depend
/// on that combinator alone, as long as its definition mentions the same globals.
#[derive(Default)]
pub(crate) struct Spellings {
    names: Table<Var, Name>,
    globals: FxHashSet<Name>,
    /// For each local's spelling, the last suffix that was tried after it.
    locals: NameMap<Name, u32>,
}

/// Clearing a table takes time in its capacity, which one huge combinator may have left.
const MOST_KEPT: usize = 256;

impl Spellings {
    pub fn begin_tree(&mut self, vars: &Vars) {
        if vars.iter().len() > MOST_KEPT {
            self.names = Table::new(vars.iter().len(), Name::default());
        }
        self.globals.clear();
        self.globals.shrink_to(MOST_KEPT);
        for var in vars.iter().filter(|&var| vars.is_global(var)) {
            self.names[var] = spelled(vars.name(var));
            self.globals.insert(self.names[var].clone());
        }
    }

    pub fn begin_combinator(&mut self) {
        self.locals.clear();
        self.locals.shrink_to(MOST_KEPT);
    }

    pub fn bind(&mut self, var: Var, vars: &Vars) {
        let stem = spelled(vars.name(var));
        let is_reserved =
            self.globals.contains(&stem) || stem.parse::<Builtin>().is_ok() || stem == "rec";
        let tried = self.locals.entry(stem.clone()).or_insert(u32::from(is_reserved));
        *tried += 1;
        let mut number = *tried;
        self.names[var] = if number == 1 {
            stem
        } else {
            let name = loop {
                let name = Name::from(format!("{stem}_{number}"));
                if !self.globals.contains(&name) && !self.locals.contains_key(&name) {
                    break name;
                }
                number += 1;
            };
            self.locals.extend([(stem, number), (name.clone(), 1)]);
            name
        };
    }

    #[inline]
    pub fn of(&self, var: Var) -> &str {
        &self.names[var]
    }
}

fn spelled(name: &Name) -> Name {
    match global_spelling(name) {
        Cow::Borrowed(_) => name.clone(),
        Cow::Owned(escaped) => escaped.into(),
    }
}
