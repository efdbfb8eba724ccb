//! Makes a term of its own out of a subterm, as a reader would have built it.

use nanolift_ir::stages::Constant;
use nanolift_ir::stages::surface::{self, Alternative, Builder, Expr, ExprId, Tree};
use nanolift_ir::{Name, NonEmpty, Origin, Var, plain, stack};
use rustc_hash::FxHashMap;

pub(crate) struct Extracted {
    /// It has only the variables that it uses, and its origins count from left to right.
    pub tree: Tree,
    /// The old origin of each new one.
    pub origins: Vec<Origin>,
    /// The old variable of each new one, unless that stands for a function that was left out.
    pub vars: Vec<Option<Var>>,
}

/// Functions to leave out, and the name to mention instead of each.
pub(crate) type Holes = FxHashMap<ExprId, Name>;

/// `name` is the origin of the name that the term is to have.
pub(crate) fn extract(from: &Tree, root: ExprId, name: Origin) -> Extracted {
    extract_around(from, root, name, &Holes::default())
}

pub(crate) fn extract_around(from: &Tree, root: ExprId, name: Origin, holes: &Holes) -> Extracted {
    let (out, vars, renamed) = (Builder::new(), Vec::new(), FxHashMap::default());
    let mut extractor = Extractor { from, holes, out, origins: vec![name], vars, renamed };
    let root = extractor.expr(root);
    Extracted { tree: extractor.out.finish(root), origins: extractor.origins, vars: extractor.vars }
}

/// A `pass!` would copy every variable of the whole term for each subterm.
struct Extractor<'a> {
    from: &'a Tree,
    holes: &'a Holes,
    out: Builder,
    origins: Vec<Origin>,
    vars: Vec<Option<Var>>,
    renamed: FxHashMap<Var, Var>,
}

impl Extractor<'_> {
    fn origin(&mut self, old: Origin) -> Origin {
        self.origins.push(old);
        Origin(self.origins.len() as u32 - 1)
    }

    fn var(&mut self, old: Var) -> Var {
        *self.renamed.entry(old).or_insert_with(|| {
            self.vars.push(Some(old));
            self.out.fresh(self.from.vars().name(old))
        })
    }

    fn binder(&mut self, &(var, origin): &(Var, u32)) -> (Var, u32) {
        (self.var(var), self.origin(Origin(origin)).0)
    }

    fn group(
        &mut self,
        definitions: &NonEmpty<(Var, u32, ExprId)>,
    ) -> NonEmpty<(Var, u32, ExprId)> {
        definitions.map(|&(var, origin, value)| {
            let (var, origin) = self.binder(&(var, origin));
            (var, origin, self.expr(value))
        })
    }

    fn expr(&mut self, id: ExprId) -> ExprId {
        let node = stack::guard(|| self.node(id));
        let origin = self.origin(self.from.origin(id));
        self.out.set_origin(origin);
        self.out.add(node)
    }

    fn node(&mut self, id: ExprId) -> Expr {
        let from = self.from;
        match from[id] {
            Expr::Var(var) => Expr::Var(self.var(var)),
            Expr::Const(ref constant) => Expr::from(Constant::clone(constant)),
            Expr::Lam(..) if let Some(name) = self.holes.get(&id) => {
                self.vars.push(None);
                Expr::Var(self.out.fresh(name))
            }
            Expr::Lam(ref parameters, body) => {
                Expr::Lam(parameters.map(|p| self.binder(p)), self.expr(body))
            }
            Expr::Let(ref group, body) => Expr::Let(self.group(group), self.expr(body)),
            Expr::Letrec(ref group, body) => Expr::Letrec(self.group(group), self.expr(body)),
            Expr::Case(subject, ref alternatives) => Expr::Case(
                self.expr(subject),
                alternatives.map(|&alternative| {
                    let Alternative::Alt(tag, fields, body) = &from[alternative];
                    let fields = Vec::from_iter(fields.iter().map(|field| self.binder(field)));
                    let (body, origin) = (self.expr(*body), self.origin(from.origin(alternative)));
                    self.out.set_origin(origin);
                    self.out.alt(*tag, fields, body)
                }),
            ),
            plain!(surface::Expr) => plain::map_children(&from[id], |child| self.expr(child)),
        }
    }
}
