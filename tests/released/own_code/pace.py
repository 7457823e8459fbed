FACTOR = 100


def scaled(time):
    return FACTOR * time
