//! What a program means, with no names and no text: variables are positions, values are `i128`.

use std::fmt::Write;

use crate::syntax::{Expr, Form, Operator, Relation, Type};

enum Exit {
    /// The jump at this position of the scope.
    Jump(usize),
    Panic,
}

type Outcome = Result<i128, Exit>;

/// Stands in the scope for a jump.
const JUMP: Option<i128> = None;

struct Machine {
    scope: Vec<Option<i128>>,
    printed: String,
}

/// The line that the program prints for these arguments: its effects, and then its result.
pub fn line(program: &Expr, (a, b, c, d): (i8, i32, u64, bool)) -> String {
    let scope = vec![Some(a.into()), Some(b.into()), Some(c.into()), Some(d.into()), JUMP];
    let mut machine = Machine { scope, printed: String::new() };
    let result = match machine.eval(program) {
        Ok(value) => Some(value),
        Err(Exit::Jump(_)) => Some(c.into()),
        Err(Exit::Panic) => None,
    };
    format!("{}{result:?}", machine.printed)
}

fn arithmetic(ty: Type, operator: Operator, a: i128, b: i128) -> Outcome {
    Ok(ty.wrap(match operator {
        Operator::Div | Operator::Rem if b == 0 || ty.wrap(a / b) != a / b => return Err(Exit::Panic),
        Operator::Add => a + b,
        Operator::Sub => a - b,
        Operator::Mul => a.wrapping_mul(b),
        Operator::Div => a / b,
        Operator::Rem => a % b,
        Operator::And => a & b,
        Operator::Or => a | b,
        Operator::Xor => a ^ b,
        Operator::Shl => a << b.rem_euclid(ty.bits().into()),
        Operator::Shr => a >> b.rem_euclid(ty.bits().into()),
    }))
}

impl Machine {
    fn under(&mut self, entries: &[Option<i128>], body: &Expr) -> Outcome {
        self.scope.extend(entries);
        let outcome = self.eval(body);
        self.scope.truncate(self.scope.len() - entries.len());
        outcome
    }

    /// Runs `body` under `entries`. `Err(n)` says that it took the jump at `entries[n]`.
    fn catching(&mut self, entries: &[Option<i128>], body: &Expr) -> Result<Result<i128, usize>, Exit> {
        match self.under(entries, body) {
            Err(Exit::Jump(at)) if at >= self.scope.len() => Ok(Err(at - self.scope.len())),
            outcome => outcome.map(Ok),
        }
    }

    /// Runs a body that has a variable, and a jump that leaves with the variable's complement.
    fn leavable(&mut self, x: i128, body: &Expr) -> Outcome {
        Ok(self.catching(&[Some(x), JUMP], body)?.unwrap_or(!x))
    }

    fn eval(&mut self, expr: &Expr) -> Outcome {
        let (ty, e) = (expr.ty, &expr.operands);
        let value = match expr.form {
            Form::Lifted(value) => value,
            Form::Inferred(_) => 64,
            Form::Bound(at) => self.scope[at].ok_or(Exit::Jump(at))?,
            Form::Binary(operator) => arithmetic(ty, operator, self.eval(&e[0])?, self.eval(&e[1])?)?,
            Form::Not => !self.eval(&e[0])?,
            Form::Negate => -self.eval(&e[0])?,
            Form::Cast | Form::Discard => self.eval(&e[0])?,
            Form::CastThenShift => ty.wrap(self.eval(&e[0])?) << 1,
            Form::Polynomial => self.eval(&e[0])?.wrapping_sub(self.eval(&e[1])?.wrapping_mul(self.eval(&e[2])?)),
            Form::Twice => self.eval(&e[0])? + 2 * self.eval(&e[0])?,
            Form::LeadingZeros => {
                let value = self.eval(&e[0])?;
                (0..ty.bits()).rev().take_while(|bit| value >> bit & 1 == 0).count() as i128
            }
            Form::Max => self.eval(&e[0])?.max(self.eval(&e[1])?),
            Form::Note => {
                let value = self.eval(&e[0])?;
                write!(self.printed, "{value}/{} ", ty.bits()).unwrap();
                value
            }
            Form::Index => [self.eval(&e[0])?, self.eval(&e[1])?][(self.eval(&e[2])? & 1) as usize],
            Form::If => {
                let branch = if self.eval(&e[0])? == 1 { &e[1] } else { &e[2] };
                self.eval(branch)?
            }
            Form::When => match self.eval(&e[0])? {
                1 => self.eval(&e[1])?,
                _ => 0,
            },
            Form::Then | Form::Sequence => e.iter().try_fold(0, |_, step| self.eval(step))?,
            Form::Let(_) | Form::LetMut | Form::BlockBind => {
                let x = self.eval(&e[0])?;
                self.under(&[Some(x)], &e[1])?
            }
            Form::Shared => {
                let x = ty.wrap(!self.eval(&e[0])?);
                self.under(&[Some(x)], &e[1])? - x
            }
            Form::Shorthand => {
                let x = self.eval(&e[0])?;
                let t = self.under(&[Some(x)], &e[1])?;
                self.under(&[Some(x), Some(t)], &e[2])?
            }
            Form::Format => {
                let x = self.eval(&e[0])?;
                let (shown, width) = (self.under(&[Some(x)], &e[1])?, (x & 7) as usize);
                write!(self.printed, "{x}:{shown:width$} ").unwrap();
                x
            }
            Form::Match => match self.eval(&e[0])? {
                x @ (0..=3 | 64) => self.under(&[Some(x)], &e[1])?,
                x if x & 1 == 0 => self.under(&[Some(x)], &e[2])?,
                x => x,
            },
            Form::MatchOn => {
                let arm = if (0..=5).contains(&self.eval(&e[0])?) { &e[1] } else { &e[2] };
                self.eval(arm)?
            }
            Form::IfLet | Form::LetElse => match self.eval(&e[0])? + 100 {
                x if ty.wrap(x) == x => self.under(&[Some(x)], &e[1])?,
                _ => self.eval(&e[2])?,
            },
            Form::Map => {
                let x = self.eval(&e[0])?;
                self.leavable(x, &e[1])? - self.leavable(3, &e[1])?
            }
            Form::Call | Form::Try | Form::Labelled => {
                let x = self.eval(&e[0])?;
                self.leavable(x, &e[1])?
            }
            Form::Recursive(_) => {
                let x = self.eval(&e[0])?;
                match self.catching(&[Some(x), JUMP], &e[1])? {
                    Ok(x) => self.leavable(x, &e[1])?,
                    Err(_) => !x,
                }
            }
            Form::Loop => {
                let mut result = 100;
                for turn in 1..=2 {
                    match self.catching(&[JUMP, JUMP], &e[0])? {
                        Ok(_) => result += 10,
                        Err(0) => return Ok(turn),
                        Err(_) => {}
                    }
                }
                result
            }
            Form::For => {
                for x in 0..3 {
                    if self.catching(&[Some(x), JUMP, JUMP, JUMP], &e[0])? == Err(1) {
                        break;
                    }
                }
                0
            }
            Form::While => {
                let mut turns = 0;
                while self.eval(&e[0])? == 1 && turns < 2 && self.catching(&[JUMP, JUMP], &e[1])? != Err(0) {
                    turns += 1;
                }
                0
            }
            Form::Compare(relation) => {
                let order = self.eval(&e[0])?.cmp(&self.eval(&e[1])?);
                i128::from(match relation {
                    Relation::Eq => order.is_eq(),
                    Relation::Ne => order.is_ne(),
                    Relation::Lt => order.is_lt(),
                    Relation::Le => order.is_le(),
                    Relation::Gt => order.is_gt(),
                    Relation::Ge => order.is_ge(),
                })
            }
            Form::AndAlso => (self.eval(&e[0])? == 1 && self.eval(&e[1])? == 1).into(),
            Form::OrElse => (self.eval(&e[0])? == 1 || self.eval(&e[1])? == 1).into(),
            Form::Matches => {
                let x = self.eval(&e[0])? & 3;
                (x != 0 && self.under(&[Some(x)], &e[1])? == 1).into()
            }
            // On primitives, the right side runs before the place is read.
            Form::Assign(at, operator) => {
                let (new, old) = (self.eval(&e[0])?, self.scope[at].expect("the place is a variable"));
                self.scope[at] = Some(operator.map_or(Ok(new), |operator| arithmetic(e[0].ty, operator, old, new))?);
                0
            }
        };
        Ok(ty.wrap(value))
    }
}
