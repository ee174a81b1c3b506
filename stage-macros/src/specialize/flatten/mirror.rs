//! A counter that is a field of an unknown `&mut` struct gets a variable that mirrors it, from where it is set.
//!
//! ```text
//! vm.pc = 0;  …  code[vm.pc]  …  vm.pc += 1;
//! let mut vm_pc: usize = 0; vm.pc = vm_pc;  …  code[vm_pc]  …  { vm_pc += 1; vm.pc = vm_pc; }
//! ```
//!
//! The field is still written, so the caller sees it however the function ends. Nothing else can write it while
//! the `&mut` is only used for its fields.

use quote::ToTokens;
use syn::{Block, Expr, Ident, Member, Stmt, Type, parse_quote};

use super::super::infer::{Definitions, Ty};
use super::super::syntax::{self, Walk};
use super::{Names, rewrite};

pub(super) fn counters(definitions: &Definitions, body: &mut Block, names: &mut Names) {
    syntax::each_block(body, &mut |block| {
        for index in (0..block.stmts.len()).rev() {
            let Stmt::Expr(Expr::Assign(first), Some(_)) = &block.stmts[index] else { continue };
            let (field, value, believed) =
                ((*first.left).clone(), first.right.clone(), names.type_of(definitions, &first.left));
            let Some((owner, member)) =
                parts(&field).filter(|_| believed.name().starts_with('u') && believed.is_scalar())
            else {
                continue;
            };
            let is_lent = matches!(names.types.get(&owner.to_string()), Some(Ty::Ref(true, it)) if definitions.structs.contains_key(it.name()));
            let mut rest = Block {
                brace_token: block.brace_token,
                stmts: if is_lent { block.stmts[index + 1..].to_vec() } else { continue },
            };
            let Ok(ty) = syn::parse_str::<Type>(believed.name()) else { continue };
            let mirror =
                names.fresh(&format!("{owner}_{}", member.to_token_stream()).replace("r#", ""), owner.span(), believed);
            if is_mirrored(&mut rest, &field, &mirror) {
                names.mutable.insert(mirror.to_string());
                block.stmts.truncate(index);
                block.stmts.extend([parse_quote!(let mut #mirror: #ty = #value;), parse_quote!(#field = #mirror;)]);
                block.stmts.append(&mut rest.stmts);
            }
        }
    });
}

fn parts(field: &Expr) -> Option<(&Ident, &Member)> {
    let Expr::Field(it) = syntax::bare(field) else { return None };
    Some((syntax::name(&it.base)?, &it.member))
}

/// Makes `rest` read `mirror` for `field`. Says whether that is right, and whether there is a loop to gain from it.
fn is_mirrored(rest: &mut Block, field: &Expr, mirror: &Ident) -> bool {
    let (own, mut is_right, mut has_loop) = (parts(field), true, false);
    let is_own = |expr: &Expr| parts(expr) == own;
    rest.walk(&mut |expr| {
        has_loop |= matches!(expr, Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_));
        is_right &= match &*expr {
            Expr::Reference(it) => it.mutability.is_none() || !is_own(&it.expr),
            Expr::MethodCall(it) => !is_own(&it.receiver) || !syntax::changes_a_copy(&it.method),
            Expr::Match(syn::ExprMatch { expr, .. }) | Expr::Let(syn::ExprLet { expr, .. }) => !is_own(expr),
            Expr::Assign(it) => syntax::root(&it.left).is_some(),
            _ => syntax::name(expr) != own.map(|(owner, _)| owner),
        };
        parts(expr).is_none()
    });
    syntax::each_local(rest, &mut |local| is_right &= !local.pat.to_token_stream().to_string().contains("ref mut"));
    replace(rest, field, mirror);
    is_right && has_loop
}

fn replace(syntax: &mut impl Walk, field: &Expr, mirror: &Ident) {
    syntax.walk(&mut |expr| {
        if parts(expr) == parts(field) {
            *expr = parse_quote!(#mirror);
        } else if let Some((_, value)) = syntax::assignment(expr).filter(|(place, _)| parts(place) == parts(field)) {
            let mut value = value.clone();
            replace(&mut value, field, mirror);
            let mut own = syntax::with_value(expr, value);
            if let Expr::Assign(syn::ExprAssign { left, .. }) | Expr::Binary(syn::ExprBinary { left, .. }) = &mut own {
                **left = parse_quote!(#mirror);
            }
            *expr = rewrite::block(vec![rewrite::statement(own), parse_quote!(#field = #mirror;)]);
            return false;
        }
        true
    });
}
