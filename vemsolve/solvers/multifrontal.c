/* Multifrontal elimination without pivoting, for multifrontal.py. Compile with -DREAL=float or
 * -DREAL=double.
 *
 * A front is a dense matrix on its own unknowns, which it eliminates, and its halo, which it hands
 * to its parent. It is kept as two triangles by columns: the lower one, and the transpose of the
 * upper one. For a symmetric matrix they are one and the same.
 *
 * The dense products are ours and not BLAS's: most fronts are so small that a call would cost more
 * than the work, and the sums must not depend on the number of threads. */

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef __SSE__
#include <xmmintrin.h>
#endif

typedef REAL real;
typedef real vector __attribute__((vector_size(32), aligned(sizeof(real)), may_alias));
#define AT(address) (*(vector *)(address))

/* A product updates TILE rows by GROUP columns in registers, from up to PANEL pivots at once. */
enum { LANES = 32 / sizeof(real), TILE = 2 * LANES, GROUP = 4, PANEL = 128 };
enum { HUGE_PAGE = 2 << 20, LARGEST_CHUNK = 32 << 20 };
enum { DONE, SINGULAR, MISFIT, NO_MEMORY };

typedef struct {
    int32_t rank;
    real value;
} Entry;

typedef struct {
    int64_t own, size;
    int32_t *halo, *places; /* the halo's ranks, and where they lie in the parent */
    real *lower, *upper;    /* each own column from the diagonal down, with 1 / pivot on it */
    real *carry;            /* what a forward substitution hands to the parent */
    real *triangles;        /* until the parent has added them */
    void *chunk;            /* memory that this front began, and later ones share */
} Front;

typedef struct {
    int64_t count, unknowns, symmetric;
    int32_t *starts, *parents, *first_children, *siblings, *order, *ranks;
    int32_t *pointers, *indices; /* the matrix in compressed rows */
    double *values, *row_scale, *column_scale, *shift;
    int64_t *column_starts; /* unless it is symmetric, its scaled lower triangle by columns */
    Entry *entries;
    Front *fronts;
} Tree;

typedef struct {
    uint64_t *marks;
    int32_t *local, *found;
    real *packed;
    size_t packed_bytes, chunk_bytes, left;
    char *next;
} Workspace;

/* Fill that decays with distance reaches the subnormal numbers, which are very slow on x86. */
#ifdef __SSE__
#define FLUSH_SUBNORMALS unsigned mode = _mm_getcsr(); _mm_setcsr(mode | 0x8040)
#define RESTORE_SUBNORMALS _mm_setcsr(mode)
#else
#define FLUSH_SUBNORMALS
#define RESTORE_SUBNORMALS
#endif

static inline int64_t round_up(int64_t value, int64_t step) { return (value + step - 1) & -step; }
static inline int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

static void *allocate(size_t bytes) {
    void *memory;
    if (posix_memalign(&memory, bytes < 2 * HUGE_PAGE ? 64 : HUGE_PAGE, bytes)) return NULL;
#ifdef MADV_HUGEPAGE
    if (bytes >= 2 * HUGE_PAGE) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

/* Entry (row, column) of a triangle is at this offset plus row. Columns start on whole tiles. */
static inline int64_t offset(int64_t height, int64_t column) {
    int64_t top = column & -TILE;
    return top * height - top * (top - TILE) / 2 + (column - top) * (height - top) - top;
}

static inline int64_t triangle_size(int64_t height) { return height * (height + TILE) / 2; }

/* ---- Building a front ---- */

/* Whether this is the first mark on a rank from `end` on. */
static inline int mark(uint64_t *marks, int64_t rank, int64_t end) {
    if (rank < end || marks[rank >> 6] >> (rank & 63) & 1) return 0;
    marks[rank >> 6] |= 1ull << (rank & 63);
    return 1;
}

/* The halo's size, with its ranks in order in `found`; -1 unless all belong to ancestors. */
static int64_t find_halo(const Tree *tree, int64_t f, Workspace *work) {
    int64_t start = tree->starts[f], end = tree->starts[f + 1], marked = 0, count = 0;
    for (int32_t c = tree->first_children[f]; c >= 0; c = tree->siblings[c]) {
        const Front *child = tree->fronts + c;
        for (int64_t i = 0; i < child->size - child->own; i++)
            marked += mark(work->marks, child->halo[i], end);
    }
    for (int64_t i = start; i < end; i++) {
        const int32_t *span = tree->pointers + tree->order[i];
        for (int64_t e = span[0]; e < span[1]; e++)
            marked += mark(work->marks, tree->ranks[tree->indices[e]], end);
    }
    if (!tree->symmetric)
        for (int64_t e = tree->column_starts[start]; e < tree->column_starts[end]; e++)
            marked += mark(work->marks, tree->entries[e].rank, end);
    for (int32_t a = tree->parents[f]; a >= 0 && count < marked; a = tree->parents[a]) {
        int64_t first = tree->starts[a], last = tree->starts[a + 1];
        for (int64_t word = first >> 6; word << 6 < last; word++)
            for (uint64_t bits = work->marks[word]; bits; bits &= bits - 1) {
                int64_t rank = word << 6 | __builtin_ctzll(bits);
                if (rank >= first && rank < last) work->found[count++] = rank;
            }
    }
    for (int64_t i = 0; i < count; i++) work->marks[work->found[i] >> 6] = 0;
    return count == marked ? count : -1;
}

/* Lasting memory for the front, beside that of the fronts before it. */
static int reserve(Front *front, int64_t sides, Workspace *work) {
    int64_t own = front->own, halo = front->size - own;
    int64_t entries = own * (own + 1) / 2 + own * halo;
    /* Substitutions read a whole vector past the end of a column. */
    size_t bytes = round_up((sides * entries + LANES + halo) * sizeof(real) + 8 * halo, 8);
    if (bytes > work->left) {
        work->chunk_bytes = least(4 * work->chunk_bytes + (64 << 10), LARGEST_CHUNK);
        work->left = bytes > work->chunk_bytes ? bytes : work->chunk_bytes;
        if (!(work->next = front->chunk = allocate(work->left))) return NO_MEMORY;
    }
    front->lower = (real *)work->next;
    front->upper = front->lower + (sides - 1) * entries;
    memset(front->upper + entries, 0, LANES * sizeof(real));
    front->carry = front->upper + entries + LANES;
    front->halo = (int32_t *)(front->carry + halo);
    front->places = front->halo + halo;
    work->next += bytes, work->left -= bytes;
    return DONE;
}

static void add_entries(const Tree *tree, int64_t f, const int32_t *local, real *lower,
                        real *upper, int64_t height) {
    int64_t start = tree->starts[f];
    for (int64_t i = start; i < tree->starts[f + 1]; i++) {
        int64_t unknown = tree->order[i], at = offset(height, i - start);
        double scale = tree->row_scale[unknown];
        for (int64_t e = tree->pointers[unknown]; e < tree->pointers[unknown + 1]; e++) {
            int64_t other = tree->indices[e], rank = tree->ranks[other];
            if (rank >= i)
                upper[at + local[rank]] += tree->values[e] * scale * tree->column_scale[other];
        }
        lower[at + i - start] = upper[at + i - start] + tree->shift[unknown];
        if (!tree->symmetric)
            for (int64_t e = tree->column_starts[i]; e < tree->column_starts[i + 1]; e++)
                lower[at + local[tree->entries[e].rank]] += tree->entries[e].value;
    }
}

/* `runs` says for each of the child's halo how many from there on lie in a row in the parent. */
static void add_child(const Front *child, const int32_t *runs, const real *from, real *triangle,
                      int64_t height) {
    int64_t count = child->size - child->own, child_height = round_up(child->size, TILE);
    const int32_t *places = child->places;
    for (int64_t c = 0; c < count; c++) {
        const real *source = from + offset(child_height, child->own + c) + child->own;
        real *target = triangle + offset(height, places[c]);
        int64_t r = c;
        while (count > 8 * LANES && r < count) {
            int64_t end = r + runs[r];
            real *shifted = target + places[r] - r;
            for (; r + LANES <= end; r += LANES) AT(shifted + r) += AT(source + r);
            for (; r < end; r++) shifted[r] += source[r];
        }
#pragma GCC unroll 4
        for (; r < count; r++) target[places[r]] += source[r];
    }
}

/* ---- Dense elimination ---- */

static inline void subtract_product(real *block, int64_t stride, const real *a, const real *b,
                                    int64_t depth) {
    vector top[GROUP] = {0}, bottom[GROUP] = {0};
    for (int64_t k = 0; k < depth; k++, a += TILE, b += TILE) {
        vector above = AT(a), below = AT(a + LANES);
#pragma GCC unroll 4
        for (int c = 0; c < GROUP; c++) top[c] += above * b[c], bottom[c] += below * b[c];
    }
#pragma GCC unroll 4
    for (int c = 0; c < GROUP; c++)
        AT(block + c * stride) -= top[c], AT(block + c * stride + LANES) -= bottom[c];
}

/* Take A Bᵀ off the columns from `first` to `last`, which share a tile. A and B are packed: for
 * each tile of rows, its `width` columns in turn, of which `depth` count. */
static void update(real *triangle, int64_t height, int64_t first, int64_t last, const real *a,
                   const real *b, int64_t width, int64_t depth) {
    int64_t top = first & -TILE, stride = height - top;
    real *columns = triangle + offset(height, top);
    for (int64_t row = top; depth && row < height; row += TILE)
        for (int64_t c = first - top; c < last - top; c += GROUP)
            subtract_product(columns + c * stride + row, stride, a + row * width,
                             b + top * width + c, depth);
}

/* Finish a group of columns with its first `pivots`, whose multipliers are given, and pack them. */
static inline void finish_group(real *triangle, int64_t height, int64_t first, int64_t pivots,
                                real multipliers[GROUP][GROUP], const real *scales, real *packed,
                                int64_t width) {
    int64_t top = first & -TILE, stride = height - top;
    real *columns = triangle + offset(height, first);
    for (int64_t row = first & -LANES; row < height; row += LANES) {
        vector values[GROUP];
#pragma GCC unroll 4
        for (int c = 0; c < GROUP; c++) {
            values[c] = AT(columns + c * stride + row);
#pragma GCC unroll 4
            for (int k = 0; k < c; k++) values[c] -= values[k] * multipliers[c][k];
            AT(columns + c * stride + row) = values[c];
            if (c < pivots)
                AT(packed + (row & -TILE) * width + c * TILE + row % TILE) = values[c] * scales[c];
        }
    }
}

static int eliminate(const Front *front, real *lower, real *upper, real *packed) {
    static const real ones[GROUP] = {1, 1, 1, 1};
    int64_t height = round_up(front->size, TILE), width = least(front->own, PANEL);
    int both = lower != upper;
    real *left = packed, *right = packed + height * width; /* L and Uᵀ of the panel */
    for (int64_t start = 0; start < front->own; start += PANEL) {
        int64_t end = least(start + PANEL, front->own), c;
        for (c = start; c < end; c += GROUP) {
            update(lower, height, c, c + GROUP, left, right, width, c - start);
            if (both) update(upper, height, c, c + GROUP, right, left, width, c - start);
            int64_t pivots = least(GROUP, end - c), stride = height - (c & -TILE);
            real *l = lower + offset(height, c) + c, *u = upper + offset(height, c) + c;
            real block[GROUP][GROUP], inverses[GROUP] = {0};
            real of_lower[GROUP][GROUP] = {0}, of_upper[GROUP][GROUP] = {0};
            for (int k = 0; k < GROUP; k++)
                for (int r = k; r < GROUP; r++)
                    block[k][r] = u[k * stride + r], block[r][k] = l[k * stride + r];
            for (int k = 0; k < pivots; k++) {
                inverses[k] = 1 / block[k][k];
                if (!__builtin_isfinite(inverses[k] * block[k][k])) return SINGULAR;
                for (int r = k + 1; r < GROUP; r++) {
                    of_lower[r][k] = block[k][r] * inverses[k];
                    of_upper[r][k] = block[r][k] * inverses[k];
                    for (int j = k + 1; j < GROUP; j++) block[r][j] -= of_upper[r][k] * block[k][j];
                }
            }
            int64_t at = (c - start) * TILE;
            finish_group(lower, height, c, pivots, of_lower, inverses, left + at, width);
            if (both) finish_group(upper, height, c, pivots, of_upper, ones, right + at, width);
            for (int k = 0; k < pivots; k++) {
                for (int64_t row = c & -LANES; !both && row < height; row += LANES)
                    AT(right + (row & -TILE) * width + at + k * TILE + row % TILE) =
                        AT(l + k * stride - c + row);
                l[k * stride + k] = u[k * stride + k] = inverses[k];
            }
        }
        for (int64_t last; c < front->size; c = last) {
            last = least((c & -TILE) + TILE, front->size);
            update(lower, height, c, last, left, right, width, end - start);
            if (both) update(upper, height, c, last, right, left, width, end - start);
        }
    }
    return DONE;
}

static void keep(const Front *front, const real *triangle, real *factor) {
    int64_t height = round_up(front->size, TILE);
    for (int64_t c = 0; c < front->own; factor += front->size - c++)
        memcpy(factor, triangle + offset(height, c) + c, (front->size - c) * sizeof(real));
}

static int factorise_front(Tree *tree, int64_t f, Workspace *work) {
    Front *front = tree->fronts + f;
    int64_t start = tree->starts[f], own = tree->starts[f + 1] - start;
    int64_t halo = find_halo(tree, f, work), sides = 2 - tree->symmetric;
    if (halo < 0) return MISFIT;
    front->own = own, front->size = own + halo;
    int64_t height = round_up(front->size, TILE), area = triangle_size(height);
    size_t packed_bytes = 2 * height * least(own, PANEL) * sizeof(real);
    if (packed_bytes > work->packed_bytes) {
        free(work->packed);
        if (!(work->packed = allocate(work->packed_bytes = 2 * packed_bytes))) return NO_MEMORY;
        memset(work->packed, 0, work->packed_bytes);
    }
    real *lower = front->triangles = allocate(sides * area * sizeof(real));
    if (!lower || reserve(front, sides, work)) return NO_MEMORY;
    real *upper = lower + (sides - 1) * area;
    memset(lower, 0, sides * area * sizeof(real));
    for (int64_t i = 0; i < own; i++) work->local[start + i] = i;
    for (int64_t i = 0; i < halo; i++) work->local[front->halo[i] = work->found[i]] = own + i;

    add_entries(tree, f, work->local, lower, upper, height);
    for (int32_t c = tree->first_children[f]; c >= 0; c = tree->siblings[c]) {
        Front *child = tree->fronts + c;
        int32_t *runs = work->found, *places = child->places;
        for (int64_t count = child->size - child->own, i = count - 1; i >= 0; i--) {
            places[i] = work->local[child->halo[i]];
            runs[i] = i + 1 < count && places[i + 1] == places[i] + 1 ? runs[i + 1] + 1 : 1;
        }
        int64_t child_area = triangle_size(round_up(child->size, TILE));
        add_child(child, runs, child->triangles, lower, height);
        if (sides == 2) add_child(child, runs, child->triangles + child_area, upper, height);
        free(child->triangles);
        child->triangles = NULL;
    }
    if (eliminate(front, lower, upper, work->packed)) return SINGULAR;
    keep(front, lower, front->lower);
    if (sides == 2) keep(front, upper, front->upper);
    if (tree->parents[f] < 0) free(front->triangles), front->triangles = NULL;
    return DONE;
}

/* ---- What Python calls. Ranges of fronts that do not descend from each other may run at once. */

/* Advance each column's cursor past its entries below the diagonal in these rows, and store them
 * there once `entries` is set. */
void transpose(const Tree *tree, int64_t first, int64_t last, int64_t *cursors) {
    Entry *entries = tree->entries;
    for (int64_t row = first; row < last; row++) {
        int32_t own = tree->ranks[row];
        for (int64_t e = tree->pointers[row], end = tree->pointers[row + 1]; e < end; e++) {
            int32_t other = tree->indices[e], rank = tree->ranks[other];
            if (rank < 0 || rank >= own) continue;
            int64_t place = cursors[rank]++;
            if (entries)
                entries[place] = (Entry){
                    own, tree->values[e] * tree->row_scale[row] * tree->column_scale[other]};
        }
    }
}

int create(Tree *tree) {
#ifdef __GLIBC__
    /* The assembly has left holes in the heap, each too small for the factors. */
    if (tree->unknowns > 500000) malloc_trim(0);
#endif
    return (tree->fronts = calloc(tree->count, sizeof(Front))) ? DONE : NO_MEMORY;
}

void release(Tree *tree) {
    for (int64_t f = 0; tree->fronts && f < tree->count; f++)
        free(tree->fronts[f].triangles), free(tree->fronts[f].chunk);
    free(tree->fronts);
}

int factorise(Tree *tree, int64_t first, int64_t last) {
    Workspace work = {calloc(tree->unknowns / 64 + 1, 8), malloc(4 * tree->unknowns),
                      malloc(4 * tree->unknowns)};
    int status = work.marks && work.local && work.found ? DONE : NO_MEMORY;
    FLUSH_SUBNORMALS;
    for (int64_t f = first; f < last && !status; f++) status = factorise_front(tree, f, &work);
    RESTORE_SUBNORMALS;
    free(work.marks), free(work.local), free(work.found), free(work.packed);
    return status;
}

int widest(const Tree *tree) {
    int64_t size = 0;
    for (int64_t f = 0; f < tree->count; f++)
        if (tree->fronts[f].size > size) size = tree->fronts[f].size;
    return size + LANES;
}

/* Point at `count` columns of a factor from `first` on, so that each is indexed by row. */
static inline void point(const real **columns, const real *factor, int64_t size, int64_t first,
                         int count) {
    for (int64_t k = 0, c = first; k < count; k++, c++)
        columns[k] = factor + c * size - c * (c + 1) / 2;
}

static inline void forward_columns(const Front *front, int64_t first, int count, real *x) {
    const real *columns[GROUP];
    real steps[GROUP];
    point(columns, front->lower, front->size, first, count);
#pragma GCC unroll 4
    for (int k = 0; k < count; k++) {
        for (int j = 0; j < k; j++) x[first + k] -= columns[j][first + k] * steps[j];
        steps[k] = x[first + k] * columns[k][first + k];
    }
    for (int64_t row = first + count; row < front->size; row += LANES) {
        vector values = AT(x + row);
#pragma GCC unroll 4
        for (int k = 0; k < count; k++) values -= AT(columns[k] + row) * steps[k];
        AT(x + row) = values;
    }
}

static inline void backward_columns(const Front *front, int64_t first, int count, real *x) {
    const real *columns[GROUP];
    vector sums[GROUP] = {0};
    point(columns, front->upper, front->size, first, count);
    for (int64_t row = first + count; row < front->size; row += LANES)
#pragma GCC unroll 4
        for (int k = 0; k < count; k++) sums[k] += AT(columns[k] + row) * AT(x + row);
#pragma GCC unroll 4
    for (int k = count - 1; k >= 0; k--) {
        real sum = 0;
#pragma GCC unroll 8
        for (int lane = 0; lane < LANES; lane++) sum += sums[k][lane];
        for (int j = k + 1; j < count; j++) sum += columns[k][first + j] * x[first + j];
        x[first + k] = (x[first + k] - sum) * columns[k][first + k];
    }
}

/* `ranked` is the vector in the order of elimination, and `x` has room for the widest front. */
void forward(const Tree *tree, int64_t first, int64_t last, const double *rhs, real *ranked,
             real *x) {
    FLUSH_SUBNORMALS;
    for (int64_t f = first; f < last; f++) {
        const Front *front = tree->fronts + f;
        int64_t start = tree->starts[f], own = front->own, halo = front->size - own, c;
        for (int64_t i = 0; i < own; i++) x[i] = rhs[tree->order[start + i]];
        memset(x + own, 0, (halo + LANES) * sizeof(real));
        for (c = tree->first_children[f]; c >= 0; c = tree->siblings[c]) {
            const Front *child = tree->fronts + c;
            for (int64_t i = 0; i < child->size - child->own; i++)
                x[child->places[i]] += child->carry[i];
        }
        for (c = 0; c + GROUP <= own; c += GROUP) forward_columns(front, c, GROUP, x);
        for (; c < own; c++) forward_columns(front, c, 1, x);
        memcpy(ranked + start, x, own * sizeof(real));
        memcpy(front->carry, x + own, halo * sizeof(real));
    }
    RESTORE_SUBNORMALS;
}

void backward(const Tree *tree, int64_t first, int64_t last, double *solution, real *ranked,
              real *x) {
    FLUSH_SUBNORMALS;
    for (int64_t f = last - 1; f >= first; f--) {
        const Front *front = tree->fronts + f;
        int64_t start = tree->starts[f], own = front->own, c = own;
        memcpy(x, ranked + start, own * sizeof(real));
        for (int64_t i = own; i < front->size; i++) x[i] = ranked[front->halo[i - own]];
        memset(x + front->size, 0, LANES * sizeof(real));
        while (c % GROUP) backward_columns(front, --c, 1, x);
        while (c) backward_columns(front, c -= GROUP, GROUP, x);
        for (int64_t i = 0; i < own; i++) solution[tree->order[start + i]] = ranked[start + i] = x[i];
    }
    RESTORE_SUBNORMALS;
}
