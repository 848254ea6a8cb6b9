/* The sum of local matrices in compressed rows, for summation.py. */

#include <stdint.h>

typedef struct {
    const double *values;
    const int32_t *rows, *columns;
    int64_t cell_stride, cells, height, width, first_row, first_column;
} Block;

typedef struct {
    uint32_t block, row;
} Source;

/* List the local rows that go into each row, from `starts[row]` on, and bound its entries. */
void list_sources(const Block *blocks, int64_t count, int64_t height, int64_t *starts,
                  int64_t *bounds, Source *sources) {
    for (const Block *b = blocks; b < blocks + count; b++)
        for (int64_t i = 0; i < b->cells * b->height; i++)
            starts[b->first_row + b->rows[i] + 2]++, bounds[b->first_row + b->rows[i] + 1] += b->width;
    for (int64_t row = 1; row <= height; row++)
        starts[row + 1] += starts[row], bounds[row] += bounds[row - 1];
    for (const Block *b = blocks; b < blocks + count; b++)
        for (int64_t i = 0; i < b->cells * b->height; i++)
            sources[starts[b->first_row + b->rows[i] + 1]++] = (Source){b - blocks, i};
}

/* Rows `first` to `last`, and where each ends. `places` has a −1 for each column. */
void add_rows(const Block *blocks, const int64_t *starts, const Source *sources, int64_t first,
              int64_t last, int64_t *restrict places, int32_t *restrict indices,
              double *restrict values, int64_t *ends) {
    int64_t used = 0;
    for (int64_t row = first; row < last; row++) {
        int64_t begin = used;
        for (const Source *s = sources + starts[row]; s < sources + starts[row + 1]; s++) {
            const Block b = blocks[s->block];
            uint32_t cell = s->row / (uint32_t)b.height, own = s->row % (uint32_t)b.height;
            const double *local = b.values + cell * b.cell_stride + own * b.width;
            const int32_t *columns = b.columns + cell * b.width;
            for (int64_t j = 0; j < b.width; j++) {
                /* No branch: whether a column is new cannot be predicted. */
                int64_t column = b.first_column + columns[j], place = places[column];
                int64_t is_new = place < begin;
                values[used] = 0;
                places[column] = place += (used - place) & -is_new;
                indices[place] = column;
                values[place] += local[j];
                used += is_new;
            }
        }
        ends[row] = used;
    }
}
