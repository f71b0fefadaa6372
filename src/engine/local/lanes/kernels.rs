//! Operations on whole registers, as plain loops that the compiler vectorises.
//!
//! Every lane is computed, whatever it holds, so no kernel may trap on any operands.

use std::marker::PhantomData;

use super::backend::{Backend, Routine};
use super::lane::Lane;

/// Registers hold a multiple of this many bytes, which spares the loops their remainders.
pub const GRANULE: usize = 128;

/// Adding 1.5 × 2⁵² leaves an integer in a float's low bits; `as` saturates, and would not vectorise.
pub const SHIFT: f64 = (3u64 << 51) as f64;

/// Three registers as long as the output, and a constant. A kernel reads those that it needs.
pub struct Operands<'a, T> {
    pub a: &'a [T],
    pub b: &'a [T],
    pub c: &'a [T],
    pub constant: T,
}

pub trait Kernel {
    fn run<T: Lane>(out: &mut [T], operands: &Operands<T>);
}

/// A function of two lanes, which may have a quicker form for operands of at most 32 bits.
trait Binary {
    /// Whether it pays to test 64-bit registers for such operands.
    const PREFERS_SMALL: bool = false;

    fn lane<T: Lane>(a: T, b: T) -> T;

    #[inline(always)]
    fn small<T: Lane>(a: T, b: T) -> T {
        Self::lane(a, b)
    }
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident($a:ident, $b:ident) => $lane:expr $(, small => $small:expr)?;)*) => {
        /// Arithmetic wraps at the lane's width, and tests give masks.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $($(#[$doc])* $name,)*
        }

        $(struct $name;

        impl Binary for $name {
            #[inline(always)]
            fn lane<T: Lane>($a: T, $b: T) -> T {
                $lane
            }

            $(const PREFERS_SMALL: bool = true;

            #[inline(always)]
            fn small<T: Lane>($a: T, $b: T) -> T {
                $small
            })?
        })*

        impl Op {
            #[cfg(test)]
            pub const ALL: &[Op] = &[$(Op::$name),*];

            /// The kernel for `a op b`, or for `a op constant`.
            pub fn routine<T: Lane>(self, backend: Backend, by_constant: bool) -> Routine<T> {
                match self {
                    $(Op::$name if by_constant => backend.routine::<T, Lanewise<$name, true>>(),
                    Op::$name => backend.routine::<T, Lanewise<$name, false>>(),)*
                }
            }
        }
    };
}

operations! {
    Add(a, b) => a.wrapping_add(&b);
    Sub(a, b) => a.wrapping_sub(&b);
    Mul(a, b) => a.wrapping_mul(&b);
    /// Both factors fit 32 bits.
    MulSmall(a, b) => T::narrow(i64::from(a.sign_extend() as i32) * i64::from(b.sign_extend() as i32));
    /// Unsigned.
    MulHigh(a, b) => a.high_product(b);
    /// A negative factor has `2^BITS` more as an unsigned one.
    MulHighSigned(a, b) => {
        let excess = |factor: T, other: T| T::mask(factor < T::zero()) & other;
        a.high_product(b).wrapping_sub(&excess(a, b)).wrapping_sub(&excess(b, a))
    };
    Popcount(a, _b) => T::narrow(a.count_ones().into());
    Clz(a, _b) => T::narrow(a.leading_zeros().into());
    And(a, b) => a & b;
    AndNot(a, b) => a & !b;
    Or(a, b) => a | b;
    Xor(a, b) => a ^ b;
    Min(a, b) => a.min(b);
    Max(a, b) => a.max(b);
    Eq(a, b) => T::mask(a == b);
    Lt(a, b) => T::mask(a < b);
    Gt(a, b) => T::mask(a > b);
    /// The count of a shift is below the width.
    Shl(a, b) => a.unsigned_shl(count(b));
    Shr(a, b) => a.unsigned_shr(count(b));
    Sar(a, b) => a.signed_shr(count(b));
    /// `a / 2^b`, truncated: negative numbers are raised before the shift.
    Halve(a, b) => {
        let below = (T::one() << count(b) as usize).wrapping_sub(&T::one());
        a.wrapping_add(&(T::mask(a < T::zero()) & below)).signed_shr(count(b))
    };
    AddOverflows(a, b) => {
        let sum = a.wrapping_add(&b);
        T::mask((a ^ sum) & (b ^ sum) < T::zero())
    };
    SubOverflows(a, b) => T::mask((a ^ b) & (a ^ a.wrapping_sub(&b)) < T::zero());
    MulOverflows(a, b) => T::mask(a.product_overflows(b)),
        small => T::mask(T::BITS < 64 && a.product_overflows(b));
    /// Truncates. Any value may come of a zero divisor.
    Div(a, b) => a.checked_div(&b).unwrap_or(a),
        small => quotient((a.sign_extend() as i32).into(), (b.sign_extend() as i32).into());
    /// The operands are within [`small_dividend`], so that floats as wide as the lane hold them. In
    /// 32-bit lanes only the dividend need be.
    DivSmall(a, b) => match T::BITS {
        64 => quotient(exact_float(a), exact_float(b)),
        _ => Div::small(a, b),
    };
    DivUnsigned(a, b) => T::narrow(a.zero_extend().checked_div(b.zero_extend()).unwrap_or(0) as i64),
        small => match T::BITS {
            64 => Self::lane(a, b),
            _ => quotient((a.zero_extend() as u32).into(), (b.zero_extend() as u32).into()),
        };
}

#[inline(always)]
fn count<T: Lane>(lane: T) -> u32 {
    lane.zero_extend() as u32 & (T::BITS - 1)
}

/// The greatest magnitude for [`Op::DivSmall`].
pub fn small_dividend(bits: u32) -> i128 {
    if bits == 64 { 1 << 50 } else { (1 << f32::MANTISSA_DIGITS) - 1 }
}

/// For a lane within 2⁵¹.
#[inline(always)]
pub fn exact_float<T: Lane>(lane: T) -> f64 {
    f64::from_bits(SHIFT.to_bits().wrapping_add_signed(lane.sign_extend())) - SHIFT
}

/// No CPU divides integers in vectors. A truncated quotient of floats that hold integers is exact.
#[inline(always)]
fn quotient<T: Lane>(a: f64, b: f64) -> T {
    T::narrow(((a / b).trunc() + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i64)
}

struct Lanewise<F, const BY_CONSTANT: bool>(PhantomData<F>);

impl<F: Binary, const BY_CONSTANT: bool> Kernel for Lanewise<F, BY_CONSTANT> {
    #[inline(always)]
    fn run<T: Lane>(out: &mut [T], operands: &Operands<T>) {
        let len = whole_granules(out);
        let out = &mut out[..len];
        let a = &operands.a[..len];
        let b = &operands.b[..len];
        let b = |index: usize| if BY_CONSTANT { operands.constant } else { b[index] };
        let mut high_bits = 0;
        if F::PREFERS_SMALL && T::BITS == 64 {
            let raised = |lane: T| lane.zero_extend().wrapping_add(1 << 31);
            for (index, &a) in a.iter().enumerate() {
                high_bits |= raised(a) | raised(b(index));
            }
        }
        if high_bits >> 32 == 0 {
            for index in 0..len {
                out[index] = F::small(a[index], b(index));
            }
        } else {
            for index in 0..len {
                out[index] = F::lane(a[index], b(index));
            }
        }
    }
}

/// `b` where the mask `a` is set, or with `ON_CONSTANT` where `a` is the constant; else `c`.
pub struct Select<const ON_CONSTANT: bool>;

impl<const ON_CONSTANT: bool> Kernel for Select<ON_CONSTANT> {
    #[inline(always)]
    fn run<T: Lane>(out: &mut [T], operands: &Operands<T>) {
        let len = whole_granules(out);
        let out = &mut out[..len];
        let a = &operands.a[..len];
        let b = &operands.b[..len];
        let c = &operands.c[..len];
        for index in 0..len {
            let holds =
                if ON_CONSTANT { a[index] == operands.constant } else { a[index] < T::zero() };
            out[index] = c[index] ^ (T::mask(holds) & (b[index] ^ c[index]));
        }
    }
}

#[inline(always)]
pub fn whole_granules<T>(register: &[T]) -> usize {
    register.len() & !(GRANULE / size_of::<T>() - 1)
}
