//! One function of the output.

use std::fmt;
use std::sync::Arc;

use nanolift_ir::stages::{closures, lifted};
use nanolift_ir::{Name, Origin, Table, Var};
use nanolift_passes::Code;

use super::code::{Member, Parameter};
use crate::db::compile::Compiled;
use crate::db::output::WholeOutput;
use crate::db::units::Unit;
use crate::db::{Db, fingerprints};
use crate::{Definition, Location, SharedSupercombinator};

/// A top-level function with no free local variable and no lambda; without parameters, a constant.
#[derive(Clone, Copy)]
pub struct Supercombinator<'a> {
    db: &'a Db,
    unit: Unit<'a>,
    member: Member<'a>,
}

impl<'a> Supercombinator<'a> {
    pub(crate) fn all_of(
        db: &'a Db,
        unit: Unit<'a>,
        compiled: &'a Arc<Compiled>,
    ) -> impl Iterator<Item = Self> {
        Member::all_of(compiled).map(move |member| Supercombinator { db, unit, member })
    }

    /// The same, for other threads and for after the next edit. Its code is shared, not copied.
    pub fn to_shared(self) -> SharedSupercombinator {
        SharedSupercombinator {
            compiled: self.member.compiled.clone(),
            index: self.member.index,
            definition: self.definition().name().clone(),
            locator: self.unit.locator(self.db),
        }
    }

    /// The globals that its body mentions, in the order of their first use. A back end that calls
    /// directly needs them: a callee may change its number of parameters while this stays as it is.
    pub fn globals(self) -> Vec<&'a Name> {
        self.member.globals()
    }

    /// Its name: the definition's own, or one like `f$g`.
    pub fn name(self) -> &'a Name {
        self.member.name()
    }

    /// If this is a worker, the supercombinator that it stands in for. That one was split by
    /// floating, and returns a function for its later arguments; this one takes them all at once.
    ///
    /// Most calls that visibly have them all go here already. A back end that counts a call's
    /// arguments at run time may come here too, whenever that finds as many as this takes.
    ///
    /// ```
    /// let mut compiler = nanolift::Compiler::new();
    /// compiler.set_file("a.core", "f a b = a * a + b");
    /// let whole = compiler.program().supercombinator("f$whole").unwrap();
    /// assert_eq!((whole.entry_of().unwrap().as_str(), whole.parameters().len()), ("f", 2));
    /// ```
    pub fn entry_of(self) -> Option<&'a Name> {
        self.member.wrapper()
    }

    /// The source definition that it came from.
    pub fn definition(self) -> Definition<'a> {
        Definition { db: self.db, global: self.unit.global(self.db) }
    }

    /// The definition, binder, lambda or floated expression that it stands for.
    pub fn location(self) -> Option<Location> {
        self.location_of(self.member.origin())
    }

    /// Its [`location`](Self::location), and then those of the equal functions that it was
    /// [merged](crate::Options::merge_equal) with, each with its definition.
    ///
    /// ```
    /// let mut options = nanolift::Options::default();
    /// options.merge_equal = true;
    /// let mut compiler = nanolift::Compiler::new();
    /// compiler.set_options(options);
    /// compiler.set_file("a.core", "f a = twice (\\x -> x * a); g b = K (\\y -> y * b)");
    ///
    /// let origins = compiler.program().supercombinator("f$x").unwrap().origins();
    /// let texts = origins.iter().map(|(_, location)| location.span().unwrap().text());
    /// assert!(texts.eq(["\\x -> x * a", "\\y -> y * b"]));
    /// ```
    pub fn origins(self) -> Vec<(Definition<'a>, Location)> {
        let db = self.db;
        let mut lifted = vec![(self.unit, self.member.origin())];
        if self.member.compiled.merging.is_some() {
            let others = WholeOutput::up_to_date(db).merged_into(self.name()).into_iter();
            lifted.extend(others.map(|(global, unit, it)| (Unit::named(db, global, &unit), it)));
        }
        let locations = |(unit, origin): (Unit<'a>, Origin)| {
            let (definition, locator) =
                (Definition { db, global: unit.global(db) }, unit.locator(db));
            let all = std::iter::once(origin).chain(unit.copies_of(db, origin).iter().copied());
            all.filter_map(move |origin| Some((definition, locator.location(origin)?)))
        };
        lifted.into_iter().flat_map(locations).collect()
    }

    /// 128 bits that identify its code, and that of the generated supercombinators that it uses.
    /// They are the same on every platform, and whatever it, its locals and those others are
    /// called, so a host can keep what it made of this code across runs and renamings. The
    /// program's other definitions, and their workers, count by name only.
    ///
    /// Two with the same fingerprint have corresponding [`globals`](Self::globals), in the same
    /// order. Another release of nanolift may give other fingerprints.
    ///
    /// ```
    /// let fingerprint = |text: &str, name| {
    ///     let mut compiler = nanolift::Compiler::new();
    ///     compiler.set_file("a.core", text);
    ///     compiler.program().supercombinator(name).unwrap().fingerprint()
    /// };
    /// let first = fingerprint("f a = twice (\\x -> x + a)", "f");
    /// assert_eq!(first, fingerprint("g b = twice (\\y -> y + b)", "g"));
    /// assert_ne!(first, fingerprint("f a = twice (\\x -> x - a)", "f"));
    /// ```
    pub fn fingerprint(self) -> u128 {
        fingerprints::of(self.db, self.unit.global(self.db))[self.name()]
    }

    /// The added parameters, outermost first, and then its own. Floating may leave a function
    /// fewer than the source gave it; it then returns a function for the rest.
    pub fn parameters(self) -> Vec<Parameter> {
        self.member.parameters(&self.unit.locator(self.db))
    }

    /// The tree that it is in, with the others of its definition.
    pub fn code(self) -> &'a Code {
        self.member.code()
    }

    /// The tree and its body there, from the simple or the Johnsson lifter.
    pub fn lifted_body(self) -> Option<(&'a lifted::Tree, lifted::ExprId)> {
        self.member.lifted_body()
    }

    /// The tree and its body there, from the closure or the selective lifter.
    pub fn closures_body(self) -> Option<(&'a closures::Tree, closures::ExprId)> {
        self.member.closures_body()
    }

    /// The source of the origin of any node or variable in its [`code`](Self::code).
    pub fn location_of(self, origin: Origin) -> Option<Location> {
        self.unit.locator(self.db).location(origin)
    }

    /// For each variable of its [`code`](Self::code), whether it is a `letrec` member that is
    /// mentioned before it is finished. Under call by value those go by reference, in a cell,
    /// and so do the added parameters that stand for them. One table serves a whole `code`.
    pub fn cells(self) -> Table<Var, bool> {
        self.member.cells()
    }
}

impl fmt::Debug for Supercombinator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Supercombinator").field(self.name()).finish()
    }
}
