//! Random well-typed programs.

use crate::syntax::Operator::*;
use crate::syntax::Relation::*;
use crate::syntax::Type::*;
use crate::syntax::{Expr, Form, Operator, Type};

const INTEGERS: [Type; 3] = [I8, I32, U64];
/// The operators that cannot panic.
const TOTAL: [Operator; 8] = [Add, Sub, Mul, And, Or, Xor, Shl, Shr];

#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Fixed(Type),
    Mutable(Type),
    Jump(Type),
    /// A jump that a closure cuts off.
    Hidden,
}
use Entry::*;

pub struct Random {
    rng: fastrand::Rng,
    scope: Vec<Entry>,
}

impl Random {
    /// Starts in the scope that `quote::function` makes.
    pub fn new(seed: u64) -> Random {
        let scope = vec![Fixed(I8), Mutable(I32), Fixed(U64), Fixed(Bool), Jump(Unit)];
        Random { rng: fastrand::Rng::with_seed(seed), scope }
    }

    pub fn program(&mut self) -> Expr {
        let ty = self.integer_type();
        let body = self.expr(ty, 5);
        Expr { ty: U64, form: Form::Cast, operands: vec![body] }
    }

    /// A program that is one chain of operators, with effects and assignments among the operands.
    pub fn long_program(&mut self, links: usize) -> Expr {
        let ty = self.integer_type();
        let body = self.chain(ty, links);
        Expr { ty: U64, form: Form::Cast, operands: vec![body] }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn integer_type(&mut self) -> Type {
        self.pick(&INTEGERS)
    }

    fn operator(&mut self) -> Operator {
        if self.rng.u8(..12) == 0 { self.pick(&[Div, Rem]) } else { self.pick(&TOTAL) }
    }

    fn find(&mut self, wanted: impl Fn(Entry) -> bool) -> Option<usize> {
        let found: Vec<usize> = (0..self.scope.len()).filter(|&at| wanted(self.scope[at])).collect();
        self.rng.choice(found)
    }

    fn under(&mut self, entries: &[Entry], ty: Type, depth: u32) -> Expr {
        self.scope.extend(entries);
        let body = self.expr(ty, depth);
        self.scope.truncate(self.scope.len() - entries.len());
        body
    }

    fn in_closure(&mut self, entries: &[Entry], ty: Type, depth: u32) -> Expr {
        let inside = self.scope.iter().map(|&entry| if let Jump(_) = entry { Hidden } else { entry }).collect();
        let outside = std::mem::replace(&mut self.scope, inside);
        let body = self.under(entries, ty, depth);
        self.scope = outside;
        body
    }

    fn constant(&mut self, ty: Type) -> Expr {
        let form = match self.rng.u8(..4) {
            _ if ty == Unit => Form::Sequence,
            0 if ty != Bool => Form::Inferred(self.rng.u8(..7)),
            1 => Form::Lifted(ty.wrap(self.pick(&[-1, -128, 127, i32::MIN.into(), 1 << 40, 1 << 63]))),
            _ => Form::Lifted(ty.wrap(self.rng.i128(-9..10))),
        };
        Expr { ty, form, operands: Vec::new() }
    }

    fn leaf(&mut self, ty: Type) -> Expr {
        let at = match self.rng.u8(..40) {
            0 => self.find(|entry| entry == Jump(ty)),
            1..28 => self.find(|entry| entry == Fixed(ty) || entry == Mutable(ty)),
            _ => None,
        };
        at.map_or_else(|| self.constant(ty), |at| Expr { ty, form: Form::Bound(at), operands: Vec::new() })
    }

    fn chain(&mut self, ty: Type, links: usize) -> Expr {
        let leftward = self.pick(&[0, 0, 2, 8]);
        let mut chain = self.leaf(ty);
        for _ in 0..links {
            let operand = match self.rng.u8(..6) {
                0 if ty != Bool => Expr { ty, form: Form::Note, operands: vec![self.leaf(ty)] },
                1 => Expr { ty, form: Form::Then, operands: vec![self.assignment(0), self.leaf(ty)] },
                _ => self.leaf(ty),
            };
            let form = match ty {
                Bool => self.pick(&[Form::AndAlso, Form::OrElse, Form::Binary(Xor), Form::Compare(Ne)]),
                _ => Form::Binary(self.pick(&[Add, Sub, Xor, Add, Sub, Xor, Mul])),
            };
            let operands = if self.rng.u8(..8) < leftward { vec![chain, operand] } else { vec![operand, chain] };
            chain = Expr { ty, form, operands };
        }
        chain
    }

    fn assignment(&mut self, depth: u32) -> Expr {
        let at = self.find(|entry| matches!(entry, Mutable(ty) if ty != Bool)).expect("a parameter is mutable");
        let Mutable(ty) = self.scope[at] else { unreachable!() };
        let operator = (self.rng.u8(..4) > 0).then(|| self.operator());
        Expr { ty: Unit, form: Form::Assign(at, operator), operands: vec![self.expr(ty, depth)] }
    }

    fn expr(&mut self, ty: Type, depth: u32) -> Expr {
        if depth == 0 || self.rng.u8(..10) == 0 {
            return self.leaf(ty);
        }
        let (d, other) = (depth - 1, self.integer_type());
        let (form, operands) = match (self.rng.u8(..20), ty) {
            (0, _) => (Form::If, vec![self.expr(Bool, d), self.expr(ty, d), self.expr(ty, d)]),
            (1 | 2, _) => (Form::Then, vec![self.expr(Unit, d), self.expr(ty, d)]),
            (3 | 4, _) => (Form::Let(self.rng.u8(..5)), vec![self.expr(other, d), self.under(&[Fixed(other)], ty, d)]),
            (5, _) => {
                let form = self.pick(&[Form::LetMut, Form::BlockBind]);
                (form, vec![self.expr(other, d), self.under(&[Mutable(other)], ty, d)])
            }
            (6..10, Unit) => return self.assignment(d),
            (_, Unit) => self.statement(other, d),
            (6, _) if self.rng.u8(..12) == 0 => return self.chain(ty, 70),
            (_, Bool) => self.condition(other, d),
            _ => self.integer(ty, other, d),
        };
        Expr { ty, form, operands }
    }

    fn several(&mut self, count: usize, ty: Type, depth: u32) -> Vec<Expr> {
        (0..count).map(|_| self.expr(ty, depth)).collect()
    }

    fn statement(&mut self, other: Type, d: u32) -> (Form, Vec<Expr>) {
        match (self.rng.u8(..8), self.find(|entry| entry == Jump(Unit))) {
            (0 | 1, Some(at)) => {
                (Form::When, vec![self.expr(Bool, d), Expr { ty: Unit, form: Form::Bound(at), operands: Vec::new() }])
            }
            (0..3, _) => (Form::Discard, vec![self.expr(other, d)]),
            (3, _) => (Form::When, vec![self.expr(Bool, d), self.expr(Unit, d)]),
            (4, _) => (Form::Sequence, self.several(3, Unit, d)),
            (5, _) => (Form::While, vec![self.expr(Bool, d), self.under(&[Jump(Unit), Jump(Unit)], Unit, d)]),
            _ => (Form::For, vec![self.under(&[Fixed(I32), Jump(Unit), Jump(Unit), Jump(I32)], Unit, d)]),
        }
    }

    fn condition(&mut self, other: Type, d: u32) -> (Form, Vec<Expr>) {
        let comparison = Form::Compare(self.pick(&[Eq, Ne, Lt, Le, Gt, Ge]));
        match self.rng.u8(..9) {
            0 => (Form::Not, self.several(1, Bool, d)),
            1 => (Form::Binary(self.pick(&[And, Or, Xor])), self.several(2, Bool, d)),
            2 | 3 => (self.pick(&[Form::AndAlso, Form::OrElse]), self.several(2, Bool, d)),
            4 => (Form::Matches, vec![self.expr(I32, d), self.under(&[Fixed(I32)], Bool, d)]),
            5 => (comparison, self.several(2, Bool, d)),
            _ => (comparison, self.several(2, other, d)),
        }
    }

    fn integer(&mut self, ty: Type, other: Type, d: u32) -> (Form, Vec<Expr>) {
        use Form::*;
        let (one, two) = ([Fixed(ty)], [Fixed(ty), Fixed(ty)]);
        let exit = [Fixed(ty), Jump(Unit)];
        match self.rng.u8(..30) {
            0..3 => (self.pick(&[Not, Negate, Twice, LeadingZeros]), self.several(1, ty, d)),
            3..6 => (Note, self.several(1, ty, d)),
            6 | 7 => (self.pick(&[Cast, CastThenShift]), self.several(1, other, d)),
            8 => (Cast, self.several(1, Bool, d)),
            9 => (self.pick(&[Polynomial, Index, MatchOn]), self.several(3, ty, d)),
            10 => (Max, self.several(2, ty, d)),
            11 => (Shorthand, vec![self.expr(ty, d), self.under(&one, ty, d), self.under(&two, ty, d)]),
            12 => (Format, vec![self.expr(ty, d), self.under(&one, ty, d)]),
            13 => (Match, vec![self.expr(ty, d), self.under(&one, ty, d), self.under(&one, ty, d)]),
            14 => (self.pick(&[IfLet, LetElse]), vec![self.expr(ty, d), self.under(&one, ty, d), self.expr(ty, d)]),
            15 => (self.pick(&[Map, Try]), vec![self.expr(ty, d), self.in_closure(&exit, ty, d)]),
            // The closure may borrow any variable, so its argument uses none.
            16 => (Call, vec![self.constant(ty), self.in_closure(&exit, ty, d)]),
            17 => (Loop, vec![self.under(&[Jump(Unit), Jump(Unit)], Unit, d)]),
            18 => (Labelled, vec![self.expr(ty, d), self.under(&exit, ty, d)]),
            19 => (Shared, vec![self.expr(ty, d), self.under(&one, ty, d)]),
            20 | 21 => (Recursive(self.rng.bool()), vec![self.expr(ty, d), self.in_closure(&exit, ty, d)]),
            _ => (Binary(self.operator()), self.several(2, ty, d)),
        }
    }
}
