//! The integer types that a lane can have.

use std::fmt::Debug;

use num_traits::{PrimInt, Signed, WrappingAdd, WrappingMul, WrappingSub};

/// A signed machine integer. A truth value is a *mask*: all ones or all zeros.
pub trait Lane:
    PrimInt + Signed + WrappingAdd + WrappingSub + WrappingMul + Into<i64> + Default + Debug + 'static
{
    const BITS: u32;

    /// The low bits of `value`.
    fn narrow(value: i64) -> Self;

    fn sign_extend(self) -> i64;

    fn zero_extend(self) -> u64;

    fn product_overflows(self, other: Self) -> bool;

    /// The high half of the unsigned product.
    fn high_product(self, other: Self) -> Self;

    #[inline(always)]
    fn mask(holds: bool) -> Self {
        if holds { -Self::one() } else { Self::zero() }
    }
}

macro_rules! lane {
    ($($lane:ty, $unsigned:ty, $double:ty, $unsigned_double:ty;)*) => {$(
        impl Lane for $lane {
            const BITS: u32 = <$lane>::BITS;

            #[inline(always)]
            fn narrow(value: i64) -> Self {
                value as $lane
            }

            #[inline(always)]
            fn sign_extend(self) -> i64 {
                self.into()
            }

            #[inline(always)]
            fn zero_extend(self) -> u64 {
                (self as $unsigned).into()
            }

            // `overflowing_mul` does not vectorise.
            #[inline(always)]
            fn product_overflows(self, other: Self) -> bool {
                let exact = <$double>::from(self) * <$double>::from(other);
                exact != <$double>::from(exact as $lane)
            }

            #[inline(always)]
            fn high_product(self, other: Self) -> Self {
                let wide = |lane: Self| <$unsigned_double>::from(lane as $unsigned);
                ((wide(self) * wide(other)) >> <$lane>::BITS) as $lane
            }
        }
    )*};
}

lane! {
    i8, u8, i16, u16;
    i16, u16, i32, u32;
    i32, u32, i64, u64;
    i64, u64, i128, u128;
}
