apiVersion: apps/v1
kind: Deployment
metadata:
  name: pushd
spec:
  replicas: 2
  # A third instance would exceed the binds and rate agreed with the carrier.
  strategy:
    rollingUpdate: {maxSurge: 0, maxUnavailable: 1}
  selector:
    matchLabels: {app: pushd}
  template:
    metadata:
      labels: {app: pushd}
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: pushd}
      automountServiceAccountToken: false
      # Kubernetes would set PUSHD_PORT and the like, after the Service's name.
      enableServiceLinks: false
      # Keep this 20 seconds above PUSHD_DRAIN_TIMEOUT.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: pushd
          image: pushd
          envFrom:
            - configMapRef: {name: pushd}
          env:
            - name: PUSHD_SMSC_PASSWORD
              valueFrom: {secretKeyRef: {name: pushd, key: PUSHD_SMSC_PASSWORD}}
            - name: PUSHD_HTTP_USERS
              valueFrom: {secretKeyRef: {name: pushd, key: PUSHD_HTTP_USERS}}
            - name: NATS_PUSHD_PASSWORD
              valueFrom: {secretKeyRef: {name: pushd, key: NATS_PUSHD_PASSWORD}}
            - name: PUSHD_NATS_URL
              value: nats://pushd:$(NATS_PUSHD_PASSWORD)@nats-0.nats:4222,nats://pushd:$(NATS_PUSHD_PASSWORD)@nats-1.nats:4222,nats://pushd:$(NATS_PUSHD_PASSWORD)@nats-2.nats:4222
          ports:
            - {name: http, containerPort: 9280}
          startupProbe:
            tcpSocket: {port: http}
            periodSeconds: 2
            failureThreshold: 90
          # Not /healthz: a restart does not cure an outage of NATS.
          livenessProbe:
            tcpSocket: {port: http}
          # Not /readyz: pushd should go on queueing while the SMSC is down.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 128Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: pushd
spec:
  selector: {app: pushd}
  ports:
    - {name: http, port: 9280}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: pushd
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: pushd}
