/* Passes over a matrix in compressed rows, for scaled.py. */

#include <math.h>
#include <stdint.h>

/* Rows `first` to `last` of diag(scale) A x. */
void multiply(const int32_t *pointers, const int32_t *indices, const double *values,
              const double *scale, const double *x, double *product, int64_t first, int64_t last) {
    for (int64_t row = first; row < last; row++) {
        double even = 0, odd = 0;
        int64_t e = pointers[row], end = pointers[row + 1];
        for (; e + 1 < end; e += 2)
            even += values[e] * x[indices[e]], odd += values[e + 1] * x[indices[e + 1]];
        if (e < end) even += values[e] * x[indices[e]];
        product[row] = scale[row] * (even + odd);
    }
}

/* The diagonal of those rows, and whether all their entries are finite. */
int survey(const int32_t *pointers, const int32_t *indices, const double *values, double *diagonal,
           int64_t first, int64_t last) {
    int finite = 1;
    for (int64_t row = first; row < last; row++) {
        double sum = 0;
        for (int64_t e = pointers[row]; e < pointers[row + 1]; e++) {
            finite &= isfinite(values[e]) != 0;
            if (indices[e] == row) sum += values[e];
        }
        diagonal[row] = sum;
    }
    return finite;
}

/* Signs for the rows that make the matrix symmetric along a spanning forest of its larger entries,
 * or 0 if two of those differ in size. `signs` starts as zeros. The search ends after `most` rows. */
int find_signs(const int32_t *pointers, const int32_t *indices, const double *values,
               const double *scale, double *signs, int32_t *queue, int64_t size,
               int64_t most) {
    int64_t head = 0, tail = 0;
    for (int64_t root = 0; root < size && tail < most; root++) {
        if (signs[root]) continue;
        most += !scale[root];
        signs[root] = 1, queue[tail++] = root;
        while (head < tail && tail < most) {
            int64_t row = queue[head++];
            for (int64_t e = pointers[row]; e < pointers[row + 1]; e++) {
                int64_t other = indices[e];
                if (signs[other] || fabs(values[e] * scale[row] * scale[other]) < 1e-8) continue;
                double ratio = 0;
                for (int64_t back = pointers[other]; back < pointers[other + 1]; back++)
                    if (indices[back] == row) ratio += values[back] / values[e];
                if (fabs(fabs(ratio) - 1) > 1e-4) return 0;
                signs[other] = ratio > 0 ? signs[row] : -signs[row], queue[tail++] = other;
            }
        }
    }
    return 1;
}
