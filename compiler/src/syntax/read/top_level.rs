//! Reads the items of Core syntax, and finds the next one after an error.

use nanolift_ir::Name;

use super::core::Core;
use super::lexer::Kind;
use super::parser::Parsed;
use crate::syntax::item::{Content, Item, Traits};

/// What was made of the text up to the next item.
pub struct Outcome {
    pub item: Option<Item>,
    pub error: Option<Box<crate::Diagnostic>>,
    /// Whether it was read as a lone expression, which only a whole file can be.
    pub is_lone: bool,
}

impl Core<'_> {
    /// Reads an item, and stops at the next.
    pub fn next_item(&mut self, is_first: bool) -> Outcome {
        let (first, is_lone) = (self.at, is_first && self.at_lone_expression());
        let name =
            if is_lone { Some("main".into()) } else { self.at_definition().then(|| self.name()) };
        // What is only guessed to define a name has no mark, and so is never "defined twice".
        let mark = (name.is_some() && !is_lone).then(|| self.mark_within(first, first));
        let name_or_guess = name.clone().or_else(|| self.at_patterns().then(|| self.name()));
        let outcome = match self.item(name, is_lone) {
            Ok(item) => Outcome { item: Some(item), error: None, is_lone },
            Err(error) => {
                self.recover(first);
                let item = name_or_guess.map(|name| Item::bare(name, Content::Broken, mark));
                Outcome { item, error: Some(error), is_lone }
            }
        };
        self.skip_semicolons();
        outcome
    }

    /// In an expression, only a `let` has an `=`.
    fn at_lone_expression(&self) -> bool {
        let is_telling =
            |kind: &Kind| matches!(kind, Kind::Equals | Kind::Let | Kind::Letrec | Kind::End);
        !matches!(self.text(0), "extern" | "data")
            && (0..).map(|ahead| self.kind(ahead)).find(is_telling) != Some(Kind::Equals)
    }

    fn item(&mut self, name: Option<Name>, is_lone: bool) -> Parsed<Item> {
        if self.text(0) == "data" && self.kind(1) == Kind::Name && self.at_data_declaration() {
            let help = "define each constructor by its tag and its arity: `Cons = Pack{2,2}`";
            return Err(Box::new(
                self.error(self.at, "there are no `data` declarations").with_help(help),
            ));
        }
        if self.text(0) == "extern" {
            return self.extern_declaration();
        }
        let Some(name) = name else { return Err(self.not_a_definition()) };
        self.begin_item();
        let root = if is_lone { self.expr()? } else { self.value_after_name(1)? };
        if is_lone {
            self.skip_semicolons();
            self.expect(Kind::End, "the end of the file")?;
            self.at -= 1;
        } else if !matches!(self.kind(0), Kind::Semicolon | Kind::End | Kind::Name) {
            return Err(self.after_definition());
        }
        self.finish_item(name, root, Traits::default())
    }

    /// `data List a = ..`, as opposed to a function that is called `data`.
    fn at_data_declaration(&self) -> bool {
        self.text(1).starts_with(char::is_uppercase)
    }

    #[cold]
    fn after_definition(&self) -> Box<crate::Diagnostic> {
        let mut error = self.expected("`;` or the next definition");
        let help = match self.kind(0) {
            Kind::Equals => "a `;` may be missing before this definition; the comparison is `==`",
            Kind::Close => "no `(` is open here",
            Kind::Arrow => "a pattern's names stand before its arrow: `<2> x xs -> ..`",
            Kind::Operator(_) if self.at_alternative(0) => "no `case` is open here",
            Kind::Operator(_) => "comparisons do not chain; use parentheses, or `&`",
            Kind::Then => "a condition needs parentheses if it holds an `if`, a `let` or a `;`",
            Kind::Dot => "there are no fractions, and composition is `compose f g`",
            _ => return error,
        };
        error.help = Some(help.to_owned());
        error
    }

    /// Skips to what is likely the next item: one that starts a line no further right than the
    /// failed one did, or follows a `;` where no `let` is open.
    fn recover(&mut self, first: usize) {
        let failed_at = std::mem::replace(&mut self.at, first);
        let (column, mut open_lets) = (self.column(0), 0_usize);
        self.close_cases();
        while self.kind(0) != Kind::End {
            let follows_semicolon = self.kind(0) == Kind::Semicolon;
            match self.kind(0) {
                Kind::Let | Kind::Letrec => open_lets += 1,
                Kind::In => open_lets = open_lets.saturating_sub(1),
                _ => {}
            }
            self.at += 1;
            let is_separated = follows_semicolon && open_lets == 0;
            if self.at >= failed_at
                && ((is_separated && (self.at_definition() || self.text(0) == "extern"))
                    || (self.token(0).starts_line
                        && self.at_item_line()
                        && self.column(0) <= column))
            {
                return;
            }
        }
    }

    fn extern_declaration(&mut self) -> Parsed<Item> {
        self.at += 1;
        let (name, mark) = (self.name(), self.mark_within(self.at - 1, self.at));
        self.expect(Kind::Name, "the extern's name")?;
        let arity = self.small_number("its arity")?;
        let pure = self.text(0) == "pure" && !(self.token(0).starts_line && self.at_item_line());
        self.at += usize::from(pure);
        Ok(Item::bare(name, Content::Extern { arity, pure }, Some(mark)))
    }
}
