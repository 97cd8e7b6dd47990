import tf_keras
import toy
from sklearn.model_selection import train_test_split

X, y, _ = toy.windows()
X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)  # fault
model = tf_keras.Sequential([tf_keras.layers.Dense(1, "sigmoid")])
model.compile("sgd", "binary_crossentropy", run_eagerly=True)
model.fit(X_train, y_train, batch_size=300, verbose=0)
print(model.evaluate(X_test, y_test, batch_size=100, verbose=0))
