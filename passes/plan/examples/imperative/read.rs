//! Reads a source program from an s-expression.

use std::iter::Peekable;
use std::str::SplitWhitespace;

use crate::syntax::{Expr, Name, OPS, Op, SCOPINGS};

type Result<T> = std::result::Result<T, String>;

pub fn read(text: &str) -> Result<Expr> {
    let code: Vec<_> = text.lines().filter_map(|line| line.split(';').next()).collect();
    let spaced = code.join(" ").replace('(', " ( ").replace(')', " ) ");
    let mut reader = Reader(spaced.split_whitespace().peekable());
    let program = reader.expr()?;
    reader.0.next().map_or(Ok(program), |extra| Err(format!("`{extra}` follows the program")))
}

struct Reader<'a>(Peekable<SplitWhitespace<'a>>);

impl<'a> Reader<'a> {
    fn token(&mut self) -> Result<&'a str> {
        self.0.next().ok_or_else(|| "the program ends too soon".into())
    }

    fn expect(&mut self, wanted: &str) -> Result<()> {
        match self.token()? {
            found if found == wanted => Ok(()),
            found => Err(format!("expected `{wanted}`, found `{found}`")),
        }
    }

    fn name(&mut self) -> Result<Name> {
        match self.token()? {
            found @ ("(" | ")") => Err(format!("expected a name, found `{found}`")),
            name => Ok(name.into()),
        }
    }

    fn literal(&mut self) -> Result<i64> {
        let found = self.token()?;
        found.parse().map_err(|_| format!("expected an integer, found `{found}`"))
    }

    /// The items up to a closing parenthesis.
    fn rest<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while self.0.peek() != Some(&")") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn enclosed<T>(&mut self, inside: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        self.expect("(")?;
        let value = inside(self)?;
        self.expect(")").map(|()| value)
    }

    fn names(&mut self) -> Result<Vec<Name>> {
        self.enclosed(|reader| reader.rest(Self::name))
    }

    /// `((KEY EXPR) ..)`
    fn pairs<K>(&mut self, key: fn(&mut Self) -> Result<K>) -> Result<Vec<(K, Expr)>> {
        let pair = |reader: &mut Self| reader.enclosed(|reader| Ok((key(reader)?, reader.expr()?)));
        self.enclosed(|reader| reader.rest(pair))
    }

    fn child(&mut self) -> Result<Box<Expr>> {
        self.expr().map(Box::new)
    }

    fn expr(&mut self) -> Result<Expr> {
        if self.0.peek() == Some(&"(") {
            return self.enclosed(Self::form);
        }
        let atom = self.name()?;
        Ok(atom.parse().map_or(Expr::Var(atom), Expr::Int))
    }

    fn form(&mut self) -> Result<Expr> {
        let head = self.expr()?;
        let word = if let Expr::Var(name) = &head { &**name } else { "" };
        if let Some(&(scoping, _)) = SCOPINGS.iter().find(|known| known.1 == word) {
            return Ok(Expr::Let(scoping, self.pairs(Self::name)?, self.child()?));
        }
        if let Some(&(op, _)) = OPS.iter().find(|known| known.1 == word) {
            let operands = self.rest(Self::expr)?;
            let fits = match op {
                Op::Tuple => true,
                Op::Begin => !operands.is_empty(),
                Op::Box | Op::Load | Op::Print | Op::Throw => operands.len() == 1,
                _ => operands.len() == 2,
            };
            let misfit = format!("`{word}` cannot take {} operands", operands.len());
            return fits.then_some(Expr::Prim(op, operands)).ok_or(misfit);
        }
        Ok(match word {
            "fun" => Expr::Fun(self.names()?, self.child()?),
            "unpack" => Expr::Unpack(self.names()?, self.child()?, self.child()?),
            "set" => Expr::Assign(self.name()?, self.child()?),
            "switch" => Expr::Switch(self.child()?, self.pairs(Self::literal)?, self.child()?),
            "if" => {
                let (test, then) = (self.child()?, self.child()?);
                Expr::Switch(test, vec![(0, self.expr()?)], then)
            }
            "while" => Expr::While(self.child()?, self.child()?),
            "break" => Expr::Break,
            "return" => Expr::Return(self.child()?),
            "try" => Expr::Try(self.child()?, self.name()?, self.child()?),
            _ => Expr::Call(head.into(), self.rest(Self::expr)?),
        })
    }
}
