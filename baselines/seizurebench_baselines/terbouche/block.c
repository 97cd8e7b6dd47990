/* One block of the LRCN: a padded 3 x 3 convolution, a ReLU and a max-pool.
 *
 * Only a pool's winner gets a gradient, and only if it is above 0. The backward pass visits those
 * alone, which is a quarter of the work of a dense one, or less.
 *
 * The compiler is given CHANNELS, FILTERS (a multiple of 16), POOL and STRIDE. Images are (rows,
 * columns, channels), and come with their border of zeros. A place counts pixels of that wider
 * image, and names the patch whose first pixel it is. Kernels are (3, 3, CHANNELS, FILTERS).
 */
#include <stdint.h>
#include <stdlib.h>

#if defined(__AVX__)
#define LANES 8
#else
#define LANES 4
#endif
#define RUN (3 * CHANNELS) /* a patch is three runs of this many floats */
#define PIXELS 6           /* convolved at once, by two vectors of filters: it fills the registers */
#define UNROLLED _Pragma("GCC unroll 16")

typedef float vec __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t ivec __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

static int pooled_length(int padded_length) { return (padded_length - 2 - POOL) / STRIDE + 1; }

static inline __attribute__((always_inline)) void convolve(
    const float *patch, int columns, const float *kernel, float *sums, const int pixels) {
  for (int filter = 0; filter < FILTERS; filter += 2 * LANES) {
    vec totals[PIXELS][2];
    UNROLLED for (int i = 0; i < pixels; i++) totals[i][0] = totals[i][1] = (vec){0};
    for (int row = 0; row < 3; row++)
      for (int i = 0; i < RUN; i++) {
        const vec *weights = (const vec *)(kernel + (row * RUN + i) * FILTERS + filter);
        UNROLLED for (int pixel = 0; pixel < pixels; pixel++) {
          float value = patch[(row * columns + pixel) * CHANNELS + i];
          totals[pixel][0] += value * weights[0];
          totals[pixel][1] += value * weights[1];
        }
      }
    UNROLLED for (int pixel = 0; pixel < pixels; pixel++) {
      vec *target = (vec *)(sums + pixel * FILTERS + filter);
      target[0] = totals[pixel][0];
      target[1] = totals[pixel][1];
    }
  }
}

/* A tie goes to the first place, as in TensorFlow. */
static void pool(const float *sums, int first, int columns, const float *bias, float *pooled,
                 int32_t *winners) {
  for (int filter = 0; filter < FILTERS; filter += LANES) {
    vec best = *(const vec *)(sums + (int64_t)first * FILTERS + filter);
    ivec winner = (ivec){0} + first;
    UNROLLED for (int i = 1; i < POOL * POOL; i++) {
      int place = first + i / POOL * columns + i % POOL;
      vec value = *(const vec *)(sums + (int64_t)place * FILTERS + filter);
      ivec wins = value > best;
      best = (vec)((wins & (ivec)value) | (~wins & (ivec)best));
      winner = (wins & place) | (~wins & winner);
    }
    best += *(const vec *)(bias + filter);
    ivec inactive = best <= 0;
    *(vec *)(pooled + filter) = (vec)(~inactive & (ivec)best);
    *(ivec *)(winners + filter) = winner | inactive;
  }
}

/* Fills `pooled`, and `winners` with their places, or -1 where the ReLU gave 0.
 * Returns 1 if there is no memory. */
int forward(int count, int rows, int columns, const float *images, const float *kernel,
            const float *bias, float *pooled, int32_t *winners) {
  int places = (rows - 2) * columns - 2;
  float *sums = malloc(sizeof(float) * places * FILTERS);
  if (!sums) return 1;
  for (; count--; images += (int64_t)rows * columns * CHANNELS) {
    int64_t place = 0;
    for (; place + PIXELS <= places; place += PIXELS)
      convolve(images + place * CHANNELS, columns, kernel, sums + place * FILTERS, PIXELS);
    for (; place < places; place++)
      convolve(images + place * CHANNELS, columns, kernel, sums + place * FILTERS, 1);
    for (int y = 0; y < pooled_length(rows); y++)
      for (int x = 0; x < pooled_length(columns); x++, pooled += FILTERS, winners += FILTERS)
        pool(sums, (y * columns + x) * STRIDE, columns, bias, pooled, winners);
  }
  free(sums);
  return 0;
}

static inline void add_scaled(float *restrict target, const float *restrict source, float factor) {
  for (int i = 0; i < RUN; i++) target[i] += factor * source[i];
}

/* Here a kernel is (FILTERS, 3, 3, CHANNELS). It adds to `of_kernels` and `of_biases`, which have
 * an entry per image so that no sum grows long, and to `of_images`. */
int backward(int count, int rows, int columns, const float *images, const float *kernel,
              const int32_t *winners, const float *of_pooled, float *of_kernels, float *of_biases,
              float *of_images) {
  int pools = pooled_length(rows) * pooled_length(columns);
  for (int64_t image = 0; image < count; image++, of_kernels += FILTERS * 3 * RUN) {
    for (int done = 0; done < pools; done++, winners += FILTERS, of_pooled += FILTERS) {
      /* Listing the active filters first spares a branch that cannot be predicted. */
      int active[FILTERS], found = 0;
      for (int filter = 0; filter < FILTERS; filter++) {
        active[found] = filter;
        found += winners[filter] >= 0;
      }
      for (int i = 0; i < found; i++) {
        int filter = active[i];
        float gradient = of_pooled[filter];
        of_biases[image * FILTERS + filter] += gradient;
        UNROLLED for (int row = 0; row < 3; row++) {
          int64_t run = ((image * rows + row) * columns + winners[filter]) * CHANNELS;
          add_scaled(of_kernels + (filter * 3 + row) * RUN, images + run, gradient);
          add_scaled(of_images + run, kernel + (filter * 3 + row) * RUN, gradient);
        }
      }
    }
  }
  return 0;
}
