"""The solver's innermost step, written out for four numbers at once.

Its rows are so short that the compiler's own vector loop spends longer on checking that the arrays
do not overlap than on the arithmetic. The results are those of the plain loop, bit for bit.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _subtract_products(
    _: Any, block: Any, row: Any, pivots: Any, column: Any, f: Any, g: Any
) -> tuple[Any, Any]:
    """Do block[row] -= f·pivots[0] + g·pivots[1] on `LANES` columns from this one, unchecked.

    Both arrays are contiguous (rows, real or imaginary part, columns), and equally wide.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, row, source, column, *factors = arguments
        target = context.make_array(signature.args[0])(context, builder, target)
        source = context.make_array(signature.args[2])(context, builder, source)
        width = builder.extract_value(target.shape, 2)

        def lanes_at(array: Any, first_line: Any, line: int) -> Any:
            start = builder.mul(builder.add(first_line, width.type(line)), width)
            address = builder.gep(array.data, [builder.add(start, column)])
            return builder.bitcast(address, _VECTOR.as_pointer())

        def spread(number: Any, part: int) -> Any:
            vector, value = _VECTOR(ir.Undefined), builder.extract_value(number, part)
            for lane in range(LANES):
                vector = builder.insert_element(vector, value, ir.IntType(32)(lane))
            return vector

        products = []
        for at, factor in enumerate(factors):
            a, b = spread(factor, 0), spread(factor, 1)
            x, y = (builder.load(lanes_at(source, width.type(2 * at), n), align=8) for n in (0, 1))
            real = builder.fsub(builder.fmul(a, x), builder.fmul(b, y))
            products.append((real, builder.fadd(builder.fmul(a, y), builder.fmul(b, x))))
        for part, terms in enumerate(zip(*products, strict=True)):
            place = lanes_at(target, builder.add(row, row), part)
            builder.store(
                builder.fsub(builder.load(place, align=8), builder.fadd(*terms)), place, 8
            )
        return context.get_dummy_value()

    array, index, number = types.float64[:, :, ::1], types.intp, types.complex128
    return types.void(array, index, array, index, number, number), generate


subtract_products: Any = intrinsic(_subtract_products)
