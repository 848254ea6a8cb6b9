/* The inverse Cholesky factors of many small matrices, for polynomials.py. */

#include <math.h>
#include <stdint.h>

enum { LANES = 4 };
typedef double vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

/* For each matrix A the lower triangular C with C A Cᵀ = I, LANES matrices at a time. `out`
 * starts as zeros, and `work` has room for size² vectors. */
void inverse_cholesky(const double *matrices, double *out, vector *work, int64_t cells,
                      int64_t size) {
    for (int64_t first = 0; first < cells; first += LANES) {
        int64_t at[LANES];
        for (int l = 0; l < LANES; l++) at[l] = (first + l < cells ? first + l : first) * size * size;
        for (int64_t i = 0; i < size; i++)
            for (int64_t e = i * size + i; e < (i + 1) * size; e++)
                for (int l = 0; l < LANES; l++) work[e][l] = matrices[at[l] + e];
        /* Elimination above the diagonal; the same steps turn the identity below it into C. */
        for (int64_t k = 0; k < size; k++) {
            vector *pivots = work + k * size, inverse = 1 / pivots[k];
            for (int64_t i = k + 1; i < size; i++) {
                vector *row = work + i * size, factor = pivots[i] * inverse;
                for (int64_t j = 0; j < k; j++) row[j] -= factor * pivots[j];
                for (int64_t j = i; j < size; j++) row[j] -= factor * pivots[j];
                row[k] = -factor;
            }
            for (int l = 0; l < LANES; l++) {
                double *target = out + at[l] + k * size, scale = target[k] = sqrt(inverse[l]);
                for (int64_t j = 0; j < k; j++) target[j] = pivots[j][l] * scale;
            }
        }
    }
}
