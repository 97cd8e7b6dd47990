/* Winograd's convolution and its gradients. winograd.py explains the method, and gives the matrices.
 *
 * It takes CHUNK tiles at a time from the image to the points and back, so that their values at
 * the points stay in the cache. Images are (count, height, width, channels), and the channels are
 * a multiple of 16. Values at the points are (points, CHUNK, channels).
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__AVX__)
#define LANES 8
#else
#define LANES 4
#endif
#define ROWS 6 /* by two vectors of columns, they fill the registers */
#define COLUMNS (2 * LANES)
#define CHUNK 96
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

typedef float vec __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

/* Tile t covers `span` pixels from t * tile - padding on. `to_points` is (points, span). */
typedef struct {
  int64_t length, padding, tile, tiles, span, points;
  const float *to_points;
} Axis;

/* The input or the output of a convolution. */
typedef struct {
  float *pixels;
  int64_t count, channels;
  Axis down, across;
} Side;

/* A matrix of any layout, and one whose rows are contiguous. */
typedef struct { const float *at; int64_t row, column; } Left;
typedef struct { float *at; int64_t row; } Rows;

INLINE void multiply_block(const int rows, int depth, Left a, Rows b, Rows c, int adds) {
  vec totals[ROWS][2];
  UNROLLED for (int i = 0; i < rows; i++) totals[i][0] = totals[i][1] = (vec){0};
  for (int k = 0; k < depth; k++) {
    const vec *right = (const vec *)(b.at + k * b.row);
    UNROLLED for (int i = 0; i < rows; i++) {
      float left = a.at[i * a.row + k * a.column];
      totals[i][0] += left * right[0];
      totals[i][1] += left * right[1];
    }
  }
  UNROLLED for (int i = 0; i < rows; i++) {
    vec *target = (vec *)(c.at + i * c.row);
    if (adds) {
      totals[i][0] += target[0];
      totals[i][1] += target[1];
    }
    target[0] = totals[i][0];
    target[1] = totals[i][1];
  }
}

/* c = a b, or c += a b, for a of (rows, depth) and b of (depth, columns). */
static void multiply(int rows, int depth, int columns, Left a, Rows b, Rows c, int adds) {
  int packs = rows > 2 * ROWS; /* columns that are read often are worth making contiguous */
  float packed[packs ? depth * COLUMNS : 1] __attribute__((aligned(64)));
  for (int column = 0; column < columns; column += COLUMNS) {
    Rows part = {b.at + column, b.row};
    if (packs) {
      for (int k = 0; k < depth; k++)
        memcpy(packed + k * COLUMNS, part.at + k * b.row, sizeof(float) * COLUMNS);
      part = (Rows){packed, COLUMNS};
    }
    int row = 0;
#define BLOCKS_OF(n)                                                         \
  for (; row + n <= rows; row += n)                                          \
    multiply_block(n, depth, (Left){a.at + row * a.row, a.row, a.column}, part, \
                   (Rows){c.at + row * c.row + column, c.row}, adds)
    BLOCKS_OF(ROWS);
    BLOCKS_OF(4);
    BLOCKS_OF(3);
    BLOCKS_OF(2);
    BLOCKS_OF(1);
  }
}

/* The part of a tile that lies inside the image: its first pixel, how many, and their columns of
 * `to_points`. */
typedef struct { int64_t first, count; const float *matrix; } Inside;

static Inside inside(const Axis *axis, int64_t tile) {
  int64_t start = tile * axis->tile - axis->padding, end = start + axis->span;
  int64_t first = start < 0 ? 0 : start;
  return (Inside){first, (end < axis->length ? end : axis->length) - first,
                  axis->to_points + first - start};
}

/* A cache line more than is needed keeps rows and points from competing for the same cache sets. */
static int64_t tile_stride(const Side *side) { return side->channels + 16; }
static int64_t point_stride(const Side *side) { return CHUNK * tile_stride(side) + 16; }
static int points(const Side *side) { return side->down.points * side->across.points; }
static int64_t tiles(const Side *side) { return side->count * side->down.tiles * side->across.tiles; }

static Rows at_point(const Side *side, float *values, int point) {
  return (Rows){values + point * point_stride(side), tile_stride(side)};
}

enum Direction { TO_POINTS, ADD_TO_PIXELS };

/* Takes tiles to the points, first across and then down. The other direction is its transpose. */
static void transform(const Side *side, int64_t first, int count, float *values,
                      enum Direction direction) {
  const Axis *down = &side->down, *across = &side->across;
  int64_t channels = side->channels, half_row = across->points * channels;
  float halfway[down->span * half_row] __attribute__((aligned(64)));
  for (int64_t tile = first; tile < first + count; tile++, values += tile_stride(side)) {
    int64_t image = tile / across->tiles / down->tiles;
    Inside y = inside(down, tile / across->tiles % down->tiles);
    Inside x = inside(across, tile % across->tiles);
    float *corner =
        side->pixels + ((image * down->length + y.first) * across->length + x.first) * channels;
#define PIXELS(i) ((Rows){corner + i * across->length * channels, channels})
#define HALF_ROW(i) ((Rows){halfway + i * half_row, channels})
#define HALF_COLUMN(j) ((Rows){halfway + j * channels, half_row})
#define POINTS(j) ((Rows){values + j * point_stride(side), across->points * point_stride(side)})
    if (direction == TO_POINTS) {
      Left along_x = {x.matrix, across->span, 1}, along_y = {y.matrix, down->span, 1};
      for (int i = 0; i < y.count; i++)
        multiply(across->points, x.count, channels, along_x, PIXELS(i), HALF_ROW(i), 0);
      for (int j = 0; j < across->points; j++)
        multiply(down->points, y.count, channels, along_y, HALF_COLUMN(j), POINTS(j), 0);
    } else {
      Left along_x = {x.matrix, 1, across->span}, along_y = {y.matrix, 1, down->span};
      for (int j = 0; j < across->points; j++)
        multiply(y.count, down->points, channels, along_y, POINTS(j), HALF_COLUMN(j), 0);
      for (int i = 0; i < y.count; i++)
        multiply(x.count, across->points, channels, along_x, HALF_ROW(i), PIXELS(i), 1);
    }
  }
}

static float *allocate_values(const Side *side) {
  return aligned_alloc(64, sizeof(float) * points(side) * point_stride(side));
}

/* Adds the convolution of `from` to `to`. The kernel is (points, their channels, its channels).
 *
 * With the sides swapped and the kernel transposed, that is the gradient of the input. Given the
 * `input` too, it adds the kernel's gradient to `of_kernel`, as (points, channels, filters).
 * Returns 1 if there is no memory. */
int convolve(const Side *from, float *kernel, const Side *to, const Side *input, float *of_kernel) {
  float *sources = allocate_values(from), *targets = allocate_values(to);
  int64_t depth = from->channels, columns = to->channels;
  int failed = !sources || !targets;
  for (int64_t first = 0; !failed && first < tiles(from); first += CHUNK) {
    int count = tiles(from) - first < CHUNK ? tiles(from) - first : CHUNK;
    transform(from, first, count, sources, TO_POINTS);
    if (input) transform(input, first, count, targets, TO_POINTS);
    for (int point = 0; point < points(from); point++) {
      Rows source = at_point(from, sources, point), target = at_point(to, targets, point);
      int64_t offset = point * depth * columns;
      if (input)
        multiply(columns, count, depth, (Left){target.at, 1, target.row}, source,
                 (Rows){of_kernel + offset, depth}, 1);
      multiply(count, depth, columns, (Left){source.at, source.row, 1},
               (Rows){kernel + offset, columns}, target, 0);
    }
    transform(to, first, count, targets, ADD_TO_PIXELS);
  }
  free(sources);
  free(targets);
  return failed;
}
